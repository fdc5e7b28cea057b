package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestNumbersAreRoundedAsByStrconv(t *testing.T) {
	texts := []string{"0", "-0.0", "0e999", "1e999", "1e-999", "9007199254740993", "9007199254740992.5", "4503599627370497.5", "1e23",
		"18446744073709551616", "100000000000000000000000", "0.000000000000000000000000000000012", "2.2250738585072011e-308", "1e99999999999999999999"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 200_000 {
		v := random.NormFloat64() * math.Pow(10, float64(random.IntN(40)-20))
		texts = append(texts, strconv.FormatFloat(v, "efg"[random.IntN(3)], random.IntN(22)-1, 64))
	}
	for range 20_000 { // halfway between two float64, and just beside that
		texts = append(texts, fmt.Sprintf("%d.%d", 1<<52+random.Int64N(1<<52), 499+random.IntN(3)))
	}
	respell := strings.NewReplacer(".", ",", "e", "D")
	for _, text := range texts {
		want, _ := strconv.ParseFloat(text, 64)
		for mark, spelled := range map[byte]string{'.': text, ',': respell.Replace(text)} {
			if got, n := scanNumber([]byte(spelled+";"), mark); n != len(text) || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%s: got %v after %d bytes, want %v", spelled, got, n, want)
			}
		}
	}
}

func TestDates(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2024-01-31T00:00:00Z": {"2024-01-31", "2024/1/31", "2024.01.31", "31.01.2024", "31/1/24", "31-01-2024", "31 Jan 2024", "31-JAN-24",
			"January 31, 2024", "Wed, 31st of January 2024", "2024-Jan-31", "31. Januar 2024", "31 janv. 2024", "2024年1月31日", "2024-01-31T01:00+01"},
		"2024-04-01T00:00:00Z": {"2024-04", "04/2024", "Apr 2024", "Apr-24", "2024Q2", "Q2 2024", "2024M04"},
		"1979-03-02T15:04:05Z": {"1979-03-02 15:04:05", "1979-03-02T15:04:05.000Z", "2/3/79 3:04:05 PM", "1979-03-02 20:34:05+05:30",
			"1979-03-02T10:04:05-0500", "19790302T150405", "19790302 15:04:05", "Fri Mar  2 15:04:05 UTC 1979", "1979-03-02_15:04:05"},
		"1970-01-01T00:30:00Z": {"0:30", "12:30:00 am"},
	} {
		moment, _ := time.Parse(time.RFC3339, want)
		for _, text := range spellings {
			if days, ok := parseDate([]byte(text), true); !ok || math.Abs(days*Day-float64(moment.Unix())) > 1e-3 {
				t.Errorf("%q: got %v, %v; want %s", text, days, ok, want)
			}
		}
	}
	for _, text := range []string{"2024-13-01", "1.2.3", "10,11,12", "run 2024", "march", "12:3", "1 2 3", "-2024-01", "x4", "0.5-0.3"} {
		if kindOf([]byte(text)) == Dates {
			t.Errorf("%q was taken for a date", text)
		}
	}
}
