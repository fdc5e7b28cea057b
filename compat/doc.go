// Package compat holds the project to what it has released. It has tests only.
//
// The binary of commit 6d75315 wrote, or accepted, all that is in testdata:
//
//	api.zip     the exported API, which "make api" compares with today's
//	flags.txt   every flag of every command, with each of its named values
//	fields.txt  commands, and the fields of the JSON file that each wrote
//	data/       small synthetic inputs
//	runs/       for each kind of fit: the model, its result.json, the functions
//	            that "train apply" gave, and the checkpoint of an interrupted copy
//
// Never write these again. A later release adds its own.
package compat
