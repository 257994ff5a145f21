package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/importer"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// readFile reads a file, or standard input for "-". It stops just past the size that the parser refuses.
func readFile(cmd *cobra.Command, path string) ([]byte, error) {
	source := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("there is no file %s: check the path, or make a network file with `slicefn init`", path)
		} else if err != nil {
			return nil, err
		}
		defer file.Close()
		source = file
	}
	return io.ReadAll(io.LimitReader(source, yamlfile.MaxBytes+1))
}

// readNetwork prints a file's errors, each on a line of its own, and returns their count as an error.
func readNetwork(cmd *cobra.Command, path string) (*network.Network, error) {
	data, err := readFile(cmd, path)
	if err != nil {
		return nil, err
	}
	return parseNetworkFile(cmd, path, data)
}

func parseNetworkFile(cmd *cobra.Command, path string, data []byte) (*network.Network, error) {
	net, err := netfile.Parse(path, data)
	if wrong := new(yamlfile.Errors); errors.As(err, &wrong) {
		if core := importer.Detect(data); core != "" {
			return nil, fmt.Errorf("%s is the file of %s's NSSF: convert it with `slicefn import %[1]s > network.yaml`", path, core)
		}
		cmd.PrintErrln(wrong)
		return nil, fmt.Errorf("%s has %s", path, count(len(wrong.Problems), "error"))
	}
	return net, err
}
