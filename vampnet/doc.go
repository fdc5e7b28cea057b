// Package vampnet trains a VAMPnet: a network whose every weight is trained on a
// VAMP score. It runs on the same graphs as package ranndy, and ends in the same
// output layer and model, so the two can be compared fairly.
package vampnet
