package inflight

import (
	"bytes"
	"context"
	"io"
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"
)

// Text waits until the work may hold a document of some size, and returns what fill writes. It
// allocates at most once if the size is right. fill must not keep the writer.
func Text(ctx context.Context, size int, fill func(io.Writer) error) (string, error) {
	if err := Need(ctx, size); err != nil {
		return "", err
	}
	var room []byte
	if size > hugeBytes && size <= len(hugeBuffer{}) {
		room = takeHugeBuffer()[:0]
	} else {
		room = make([]byte, 0, size)
	}
	text := bytes.NewBuffer(room)
	// The buffer's ReadFrom would grow it just to find the end.
	if err := fill(struct{ io.Writer }{text}); err != nil {
		return "", err
	}
	return unsafe.String(unsafe.SliceData(text.Bytes()), text.Len()), nil
}

const hugeBytes = 8 << 20

// hugeBuffer takes the largest body, and is used again. A new one for each document would seldom
// fit the gap that the last one left, and the heap would spread until it passed RLIMIT_DATA.
type hugeBuffer [32 << 20]byte

var (
	spareBuffer = make(chan *hugeBuffer, 1)
	bufferMade  atomic.Bool
)

const finalizerWait = 250 * time.Millisecond

// takeHugeBuffer leaves it to the collector to say when no string points into a buffer any more,
// so a text is never overwritten, whoever keeps a part of it.
func takeHugeBuffer() *hugeBuffer {
	buffer := awaitSpareBuffer()
	if buffer == nil {
		buffer = new(hugeBuffer)
		bufferMade.Store(true)
	}
	runtime.SetFinalizer(buffer, func(unused *hugeBuffer) {
		select {
		case spareBuffer <- unused:
		default:
		}
	})
	return buffer
}

// awaitSpareBuffer returns nil if there is none.
func awaitSpareBuffer() *hugeBuffer {
	if !bufferMade.Load() {
		return nil
	}
	if len(spareBuffer) == 0 {
		runtime.GC()
	}
	select {
	case buffer := <-spareBuffer:
		return buffer
	case <-time.After(finalizerWait):
		return nil
	}
}
