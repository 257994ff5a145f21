package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/local"
	"github.com/slicefn/slicefn/shared/store/embedded"
)

func backupCommand() *cobra.Command {
	var at remote
	cmd := &cobra.Command{
		Use:     "backup DIR",
		Short:   "Copy the state of a running serve, as it is at one instant",
		Example: "  slicefn backup monday\n  slicefn serve --data monday    # restores it",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			size, err := backUp(cmd.Context(), &at, args[0])
			if err != nil {
				return err
			}
			cmd.Printf("Copied %d KB to %s. To run it: slicefn serve --data %s\n", size>>10, args[0], shellWord(args[0]))
			return nil
		}),
	}
	at.addFlags(cmd)
	return cmd
}

func backUp(ctx context.Context, at *remote, dir string) (size int64, err error) {
	path := filepath.Join(dir, embedded.FileName)
	if _, err := os.Lstat(path); err == nil {
		return 0, fmt.Errorf("%s exists, and is left as it is: name a new folder", path)
	}
	response, err := at.open(ctx, local.GetBackup.Method, local.GetBackup.Path, nil)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusNotFound {
		return 0, fmt.Errorf("%s has no store to copy: it is a stack, a replica or an older serve. "+
			"A stack's tables have point-in-time recovery", at.root())
	}
	if response.StatusCode != http.StatusOK {
		reply, _ := readReply(response) // the status alone will do
		return 0, at.refusal(reply)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return 0, err
	}
	return saveWhole(path, response)
}

// saveWhole gives the file its name only once all of it is checked and on the disk.
func saveWhole(path string, response *http.Response) (size int64, err error) {
	file, err := os.CreateTemp(filepath.Dir(path), "partial-")
	if err != nil {
		return 0, err
	}
	defer os.Remove(file.Name()) //nolint:errcheck // after the rename there is none
	digest := sha256.New()
	size, err = io.Copy(io.MultiWriter(file, digest), response.Body)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return 0, fmt.Errorf("the copy is not whole, and is not kept: %w", err)
	}
	if local.Digest(digest.Sum(nil)) != response.Header.Get(local.DigestHeader) {
		return 0, errors.New("the copy does not have the server's checksum, and is not kept: check --url, and try again")
	}
	return size, os.Rename(file.Name(), path)
}
