package tests

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	bolt "go.etcd.io/bbolt"

	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/embedded"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// A limit on the size of files stands in for the disk.
func TestAFullDiskRefusesWritesAndLosesNothing(t *testing.T) {
	t.Parallel()
	const batch = 20
	server := harness.Serve(t, limited("{}"))
	server.Stop()
	full := harness.ServeLimited(t, "-f 512", "--data", server.Data)
	d, admitted := deployment{full.Client}, 0
	answer := d.admitsAll(increase, 1, batch)
	for ; answer.Status == 204 && admitted < 100_000; answer = d.admitsAll(increase, admitted+1, admitted+batch) {
		admitted += batch
	}
	require.NotEmpty(t, answer.Has(503).Header.Get("Retry-After"))
	full.Await(`"ERROR".*(file too large)`)
	d.selects(registration, requesting(cranes)).Has(200)
	full.Kill()

	server.Restart()
	d = deployment{server.Client}
	require.Equal(t, admitted, d.admitted())
	d.admitsAll(increase, admitted+1, admitted+batch).Has(204)
}

func TestDataThatCannotBeReadIsNamedAndLeftAlone(t *testing.T) {
	t.Parallel()
	rewriteHead := func(change func(item []byte) []byte) func(string) {
		return func(path string) {
			db := testkit.Must(bolt.Open(path, 0o600, nil))
			require.NoError(t, db.Update(func(tx *bolt.Tx) error {
				bucket, key := tx.Bucket([]byte("network")), []byte("snapshot\x00head")
				return bucket.Put(key, change(bytes.Clone(bucket.Get(key))))
			}))
			require.NoError(t, db.Close())
		}
	}
	for want, spoil := range map[string]func(path string){
		"newer": rewriteHead(func(item []byte) []byte {
			item = bytes.Replace(item, fmt.Append(nil, `"format":`, store.Format), []byte(`"format":99`), 1)
			binary.BigEndian.PutUint32(item, crc32.ChecksumIEEE(item[crc32.Size:]))
			return item
		}),
		"checksum":               rewriteHead(func(item []byte) []byte { item[len(item)-5] ^= 1; return item }),
		"it was left as it is":   func(path string) { require.NoError(t, os.WriteFile(path, bytes.Repeat([]byte("junk"), 10_000), 0o600)) },
		"restore it from a back": func(path string) { require.NoError(t, os.Truncate(path, 10_000)) },
	} {
		server := harness.Serve(t, limited("{}"))
		server.Stop()
		path := filepath.Join(server.Data, embedded.FileName)
		spoil(path)
		before := testkit.Must(os.ReadFile(path))
		outcome := harness.Run(t, "serve", "--data", server.Data, "--listen", "127.0.0.1:0", "--network", harness.WriteFile(t, "network.yaml", testkit.Example))
		require.Equal(t, 1, outcome.Code, want)
		require.Contains(t, outcome.Stderr, want)
		require.Equal(t, before, testkit.Must(os.ReadFile(path)), want)
	}
}
