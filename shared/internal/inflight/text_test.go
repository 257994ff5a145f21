package inflight

import (
	"bytes"
	"io"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestAHugeBufferIsUsedAgainOnlyWhenNothingPointsIntoIt(t *testing.T) {
	textOf := func(letter byte) string {
		text, err := Text(t.Context(), hugeBytes+1, func(w io.Writer) error {
			_, err := w.Write(bytes.Repeat([]byte{letter}, hugeBytes+1))
			return err
		})
		require.NoError(t, err)
		return text
	}
	kept := textOf('a')[100:103]
	require.Equal(t, hugeBytes+1, strings.Count(textOf('b'), "b"))
	require.Eventually(t, func() bool {
		runtime.GC()
		return len(spareBuffer) == 1
	}, time.Minute, time.Millisecond)

	last := textOf('c')
	require.Empty(t, spareBuffer)
	require.Equal(t, hugeBytes+1, strings.Count(last, "c"))
	require.Equal(t, "aaa", kept)
}
