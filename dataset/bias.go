package dataset

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

const (
	defaultEnergyUnit = "kJ/mol"
	// reducedEnergyUnit needs no temperature.
	reducedEnergyUnit = "kT"
	// coldest is the temperature, in kelvin, below which one is more likely kT or °C.
	coldest = 50
)

// boltzmann gives Boltzmann's constant in each unit of energy, per kelvin.
var boltzmann = []struct {
	unit  string
	value float64
}{
	{defaultEnergyUnit, 8.314462618e-3},
	{"kcal/mol", 8.314462618e-3 / 4.184},
	{"eV", 8.617333262e-5},
	{"hartree", 3.166811563e-6},
}

// checkBias refuses settings of a bias that do not go together.
func (o Options) checkBias() error {
	if o.Bias == "" {
		if o.Temperature != 0 || o.EnergyUnit != "" {
			return usage.Errorf("{Temperature} and {EnergyUnit} apply only with {Bias}")
		}
		return nil
	}
	if o.SampleWeights != "" || o.LogWeights != "" {
		return usage.Errorf("{Bias} gives the weights, so leave out {SampleWeights} and {LogWeights}")
	}
	_, err := o.thermalEnergy()
	return err
}

// thermalEnergy returns kT in the unit of the bias.
func (o Options) thermalEnergy() (float64, error) {
	unit := cmp.Or(o.EnergyUnit, defaultEnergyUnit)
	if strings.EqualFold(unit, reducedEnergyUnit) {
		return 1, nil
	}
	var units []string
	for _, k := range boltzmann {
		units = append(units, k.unit)
		if !strings.EqualFold(unit, k.unit) {
			continue
		}
		if kT := k.value * o.Temperature; kT > 0 && !math.IsInf(kT, 0) {
			return kT, nil
		}
		return 0, usage.Errorf("{Temperature} must give that of the simulation, in kelvin, since a bias V weighs a frame by exp(V/kT)")
	}
	return 0, usage.OneOf("unit of energy", unit, append(units, reducedEnergyUnit)...)
}

// logarithmic reports whether the weights are given as logarithms or energies.
func (o Options) logarithmic() bool { return o.LogWeights != "" || o.Bias != "" }

// logUnit returns the given value that stands for a factor of e.
func (o Options) logUnit() float64 {
	if o.Bias == "" {
		return 1
	}
	kT, _ := o.thermalEnergy() // checkBias has passed
	return kT
}

// Names of columns and files, as PLUMED, Colvars and their users write them.
var (
	energyName  = regexp.MustCompile(`(?i)bias($|[^e])|energy|potential|(^|[._])ene($|[._])|^E_`)
	reducedName = regexp.MustCompile(`(?i)kb?t|beta|log|reduced|weight`)
	growingName = regexp.MustCompile(`(?i)metad.*\.bias$`)
)

// questionWeights warns if the name of the weights, or the temperature, suggests a slip.
func (l *loader) questionWeights(name string) {
	if l.o.Bias == "" {
		if energyName.MatchString(name) && !reducedName.MatchString(name) {
			l.remarks.warn(-1, "%q looks like an energy, and %s takes it as it stands; unless it is divided by kT already, give it to --bias, with --temperature",
				name, usage.Flag(l.o.weightField()))
		}
		return
	}
	if growingName.MatchString(name) {
		l.remarks.warn(-1, "%q is a bias of metadynamics; if it was still growing, the last frames get nearly all the weight. PLUMED's rbias, from CALC_RCT, corrects for that", name)
	}
	if t := l.o.Temperature; t > 0 && t < coldest {
		l.remarks.warn(-1, "the temperature is %g K; --temperature takes kelvin, not kT or °C", t)
	}
}
