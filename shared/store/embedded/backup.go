package embedded

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	bolt "go.etcd.io/bbolt"
)

// Copy returns the store as it is at one instant, in a file that goes when it is closed. The copy is made at
// the disk's pace and not a reader's, since a commit that grows the store waits for it.
func (s *Store) Copy() (*os.File, error) {
	file, err := os.CreateTemp(filepath.Dir(s.db.Path()), "backup-")
	if err != nil {
		return nil, err
	}
	write := func(tx *bolt.Tx) error {
		_, err := tx.WriteTo(file)
		return err
	}
	err = errors.Join(os.Remove(file.Name()), guarded(func() error { return s.db.View(write) }))
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
