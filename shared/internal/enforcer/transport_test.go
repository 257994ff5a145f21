package enforcer

import (
	"bytes"
	"io"
	"net"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestGatheredWritesArriveInOrderAndWaitForASlowPeer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ours, theirs := net.Pipe()
		conn := newGatheringConn(ours)

		const writes, size = 250, 4 << 10
		var written atomic.Int64
		var want []byte
		for i := range writes {
			want = append(want, bytes.Repeat([]byte{byte(i)}, size)...)
		}
		go func() {
			for i := range writes {
				_, err := conn.Write(want[i*size:][:size])
				assert.NoError(t, err)
				written.Add(size)
			}
		}()

		synctest.Wait()
		require.LessOrEqual(t, written.Load(), int64(2*maxGatheredBytes))

		got := make([]byte, len(want))
		_, err := io.ReadFull(theirs, got)
		require.NoError(t, err)
		require.True(t, bytes.Equal(want, got))

		// A write that fails shows in the next one.
		require.NoError(t, theirs.Close())
		_, _ = conn.Write([]byte("lost"))
		synctest.Wait()
		_, err = conn.Write([]byte("refused"))
		require.ErrorIs(t, err, io.ErrClosedPipe)
	})
}
