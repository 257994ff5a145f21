package store

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"time"

	"github.com/slicefn/slicefn/shared/internal/inflight"
)

const (
	// Below compressAbove a value fits one read unit as it is, and stays legible in the console.
	compressAbove = 3 << 10
	partBytes     = MaxItemBytes - 4<<10
	largestHint   = 64 << 20
	gzipMagic     = "\x1f\x8b"
	sizeBytes     = 4
)

// Record is a value of any size, kept as JSON. A large one is compressed and split over several
// items in one commit, and a reader sees the old value or the new one, never a mix.
type Record[T any] struct {
	Key      Key
	Revision Revision
	Value    T
	parts    int
}

// Exists reports whether the record was found.
func (r Record[T]) Exists() bool { return r.Revision != Absent }

// Load reads a record. One that is missing has the zero value, and can be Put.
func Load[T any](ctx context.Context, s Store, key Key) (Record[T], error) {
	item, err := s.Get(ctx, key)
	if err != nil {
		return Record[T]{}, err
	}
	return Decode[T](ctx, s, item)
}

// Decode makes a record of an item that was read, fetching its other parts if it has any. If it
// was rewritten meanwhile, the result is the newer record.
func Decode[T any](ctx context.Context, s Store, item Item) (Record[T], error) {
	item, err := assemble(ctx, s, item)
	record := Record[T]{Key: item.Key, Revision: item.Revision, parts: item.Parts}
	if err != nil || !item.Exists() {
		return record, err
	}
	text := item.Value
	if isDeflated(text) {
		size := inflatedSize(text)
		if err := inflight.Need(ctx, size); err != nil {
			return record, err
		}
		inflated := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		if err := inflate(inflated, text); err != nil {
			return record, damaged(item.Key, err)
		}
		text = inflated.Bytes()
	}
	if err := json.Unmarshal(text, &record.Value); err != nil {
		return record, damaged(item.Key, err)
	}
	return record, nil
}

func damaged(key Key, cause error) error {
	return fmt.Errorf("%w: a record of table %s: %w", ErrDamaged, key.Table, cause)
}

// Each part has a partition of its own: a query meets only first parts, and the write load spreads.
func partKey(key Key, index int) Key {
	if index > 0 {
		key.Partition += "#part" + strconv.Itoa(index)
	}
	return key
}

func assemble(ctx context.Context, s Store, first Item) (Item, error) {
	for first.Parts > 0 {
		keys := make([]Key, first.Parts+1)
		for i := range keys {
			keys[i] = partKey(first.Key, i)
		}
		parts, err := s.GetAll(ctx, keys...)
		if err != nil {
			return first, err
		}
		first = parts[0]
		if first.Parts != len(parts)-1 {
			continue
		}
		for _, part := range parts[1:] {
			if part.Revision != first.Revision {
				return first, fmt.Errorf("%w: part %s is missing", ErrDamaged, part.Key)
			}
			first.Value = append(first.Value, part.Value...)
		}
		break
	}
	return first, nil
}

func isDeflated(value []byte) bool {
	return len(value) >= sizeBytes && bytes.HasPrefix(value, []byte(gzipMagic))
}

// inflatedSize is what gzip ends with. It is only a hint until the reader has checked it.
func inflatedSize(value []byte) int {
	return int(min(binary.LittleEndian.Uint32(value[len(value)-sizeBytes:]), largestHint))
}

func inflate(into io.Writer, value []byte) error {
	reader, err := gzip.NewReader(bytes.NewReader(value))
	if err != nil {
		return err
	}
	_, err = io.Copy(into, reader)
	return err
}

// encode leaves < and > as they are: escaped, a text could be stored at six times the size that was checked.
func encode[T any](value T) (Packed, error) {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	text := bytes.TrimSuffix(line.Bytes(), []byte("\n"))
	if len(text) <= compressAbove {
		return text, nil
	}
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	if _, err := writer.Write(text); err != nil {
		return nil, err
	}
	err := writer.Close()
	return packed.Bytes(), err
}

// Put adds to tx the writes that replace the record, provided that it has not changed since it was read.
func (r Record[T]) Put(tx *Tx, value T) {
	encoded, err := encode(value)
	if err != nil {
		tx.err = fmt.Errorf("encoding a record of table %s: %w", r.Key.Table, err)
		return
	}
	r.putPacked(tx, encoded)
}

func (r Record[T]) putPacked(tx *Tx, packed Packed) {
	parts := slices.Collect(slices.Chunk(packed, partBytes))
	tx.Add(Write{Action: Put, Key: r.Key, If: r.Revision, Value: parts[0], Parts: len(parts) - 1})
	for i := 1; i < len(parts); i++ {
		tx.Add(Write{Action: Put, Key: partKey(r.Key, i), If: AnyRevision, Value: parts[i]})
	}
	r.deletePartsFrom(tx, len(parts))
}

// PutUntil is Put for a record that the store may remove at some time after expires.
func (r Record[T]) PutUntil(tx *Tx, value T, expires time.Time) {
	first := len(tx.writes)
	r.Put(tx, value)
	for i := first; i < len(tx.writes); i++ {
		if tx.writes[i].Action == Put {
			tx.writes[i].Expires = expires
		}
	}
}

// Delete adds to tx the writes that remove the record, provided that it has not changed since it was read.
func (r Record[T]) Delete(tx *Tx) {
	tx.Add(Write{Action: Delete, Key: r.Key, If: r.Revision})
	r.deletePartsFrom(tx, 1)
}

func (r Record[T]) deletePartsFrom(tx *Tx, first int) {
	for i := first; i <= r.parts; i++ {
		tx.Add(Write{Action: Delete, Key: partKey(r.Key, i), If: AnyRevision})
	}
}

// Save replaces the record in a commit of its own, and returns it as it now is.
func (r Record[T]) Save(ctx context.Context, s Store, value T) (Record[T], error) {
	var tx Tx
	r.Put(&tx, value)
	revision, err := tx.Commit(ctx, s)
	if err != nil {
		return r, err
	}
	return Record[T]{Key: r.Key, Revision: revision, Value: value, parts: tx.writes[0].Parts}, nil
}

// Records yields the records that a query finds. An error ends it.
func Records[T any](ctx context.Context, s Store, query Query) iter.Seq2[Record[T], error] {
	return func(yield func(Record[T], error) bool) {
		for item, err := range s.Query(ctx, query) {
			var record Record[T]
			if err == nil {
				record, err = Decode[T](ctx, s, item)
			}
			if err != nil {
				yield(record, err)
				return
			}
			if record.Exists() && !yield(record, nil) {
				return
			}
		}
	}
}
