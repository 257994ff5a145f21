package store

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"iter"

	"github.com/slicefn/slicefn/shared/internal/inflight"
)

// Packed is JSON text in the form in which it is stored.
type Packed []byte

// Pack compresses valid JSON, given in pieces, without ever holding it whole.
func Pack(pieces iter.Seq[string]) Packed {
	// Writing to memory cannot fail.
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	pending := bufio.NewWriterSize(packer, compressAbove)
	size := 0
	var plain Packed
	for piece := range pieces {
		size += len(piece)
		if size <= compressAbove {
			plain = append(plain, piece...)
		}
		_, _ = pending.WriteString(piece)
	}
	if size <= compressAbove {
		return plain
	}
	_ = pending.Flush()
	_ = packer.Close()
	return packed.Bytes()
}

// Text waits for the request's turn to hold the text, and inflates it.
func (p Packed) Text(ctx context.Context) (string, error) {
	if !isDeflated(p) {
		return string(p), nil
	}
	return inflight.Text(ctx, inflatedSize(p), func(text io.Writer) error {
		if err := inflate(text, p); err != nil {
			return fmt.Errorf("%w: %w", ErrDamaged, err)
		}
		return nil
	})
}

// Document is a record whose JSON is too large to decode in passing. Only its first item is read
// until the text is asked for. It is stored as any Record is.
type Document struct {
	store Store
	first Item
}

// FindDocument reads a document's revision. One that is missing can be Put.
func FindDocument(ctx context.Context, s Store, key Key) (Document, error) {
	first, err := s.Get(ctx, key)
	return Document{s, first}, err
}

// Revision is Absent for a document that is missing.
func (d Document) Revision() Revision { return d.first.Revision }

// Text returns the newest text, and its revision.
func (d Document) Text(ctx context.Context) (string, Revision, error) {
	whole, err := assemble(ctx, d.store, d.first)
	if err != nil {
		return "", Absent, err
	}
	text, err := Packed(whole.Value).Text(ctx)
	return text, whole.Revision, err
}

// Put adds to tx the writes that replace the document, provided that it has not changed since it
// was found. If it has that very text already, there are none.
func (d Document) Put(ctx context.Context, tx *Tx, packed Packed) error {
	if d.first.Exists() && bytes.HasPrefix(packed, d.first.Value) {
		whole, err := assemble(ctx, d.store, d.first)
		if err != nil || (whole.Revision == d.first.Revision && bytes.Equal(whole.Value, packed)) {
			return err
		}
	}
	d.record().putPacked(tx, packed)
	return nil
}

// Delete adds to tx the writes that remove the document, provided that it has not changed since it was found.
func (d Document) Delete(tx *Tx) { d.record().Delete(tx) }

func (d Document) record() Record[struct{}] {
	return Record[struct{}]{Key: d.first.Key, Revision: d.first.Revision, parts: d.first.Parts}
}
