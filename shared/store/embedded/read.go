package embedded

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/slicefn/slicefn/shared/store"
)

// A query reads in pages, as DynamoDB does, so that no transaction stays open while the caller works.
const pageBytes = 1 << 20

func (s *Store) view(ctx context.Context, read func(tx *bolt.Tx) error) error {
	err := ctx.Err()
	if err == nil {
		if err = guarded(func() error { return s.db.View(read) }); !errors.Is(err, bolterrors.ErrDatabaseNotOpen) {
			return err
		}
	}
	return fmt.Errorf("%w: %w", store.ErrUnavailable, err)
}

func readItem(tx *bolt.Tx, key store.Key) (store.Item, error) {
	bucket, err := bucketOf(tx, key.Table)
	if err != nil {
		return store.Item{}, err
	}
	return decodeItem(key, bucket.Get(encodeKey(key.Partition, key.Sort)))
}

// Get implements store.Store.
func (s *Store) Get(ctx context.Context, key store.Key) (store.Item, error) {
	items, err := s.GetAll(ctx, key)
	if err != nil {
		return store.Item{}, err
	}
	return items[0], nil
}

// GetAll implements store.Store.
func (s *Store) GetAll(ctx context.Context, keys ...store.Key) ([]store.Item, error) {
	if err := store.CheckKeys(keys...); err != nil {
		return nil, err
	}
	items := make([]store.Item, len(keys))
	err := s.view(ctx, func(tx *bolt.Tx) (err error) {
		for i := 0; i < len(keys) && err == nil; i++ {
			items[i], err = readItem(tx, keys[i])
		}
		return err
	})
	return items, err
}

// Query implements store.Store.
func (s *Store) Query(ctx context.Context, query store.Query) iter.Seq2[store.Item, error] {
	return func(yield func(store.Item, error) bool) {
		for from := encodeKey(query.Partition, query.From); from != nil; {
			var page []store.Item
			err := s.view(ctx, func(tx *bolt.Tx) (err error) {
				page, from, err = readPage(tx, query, from)
				return err
			})
			if err != nil {
				yield(store.Item{}, err)
				return
			}
			for _, item := range page {
				if !yield(item, nil) {
					return
				}
			}
		}
	}
}

func readPage(tx *bolt.Tx, query store.Query, from []byte) (page []store.Item, next []byte, err error) {
	bucket, err := bucketOf(tx, query.Table)
	if err != nil {
		return nil, nil, err
	}
	prefix, size, cursor := encodeKey(query.Partition, ""), 0, bucket.Cursor()
	for key, data := cursor.Seek(from); bytes.HasPrefix(key, prefix); key, data = cursor.Next() {
		sort := string(key[len(prefix):])
		if query.To != "" && sort > query.To {
			break
		}
		if size >= pageBytes || (query.PageSize > 0 && len(page) == int(query.PageSize)) {
			return page, bytes.Clone(key), nil
		}
		item, err := decodeItem(store.Key{Table: query.Table, Partition: query.Partition, Sort: sort}, data)
		if err != nil {
			return nil, nil, err
		}
		page, size = append(page, item), size+len(key)+len(data)
	}
	return page, nil, nil
}
