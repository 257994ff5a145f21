// Package store is the storage contract, in DynamoDB's terms. All logic is written once above it;
// the packages dynamo and embedded implement it, and storetest holds both to the same suite.
package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"iter"
)

// Format is the version of the records that this build writes, and the newest that it reads.
const Format = 2

// Table separates the data of the network functions, so that IAM can.
type Table string

// The tables.
const (
	Network Table = "network"
	NSSF    Table = "nssf"
	NSACF   Table = "nsacf"
	NSCE    Table = "nsce"
)

// Tables lists every table.
func Tables() []Table { return []Table{Network, NSSF, NSACF, NSCE} }

// Key names an item.
type Key struct {
	Table     Table
	Partition string
	Sort      string
}

func (k Key) String() string { return fmt.Sprintf("%s/%s/%s", k.Table, k.Partition, k.Sort) }

// Revision names the commit that last wrote an item. It is random, so it never comes back, even
// after the item is deleted and made again.
type Revision string

const (
	// Absent is the revision of an item that does not exist.
	Absent Revision = ""
	// AnyRevision is the condition that always holds, except on an item of a newer format.
	AnyRevision Revision = "*"
)

// NewRevision names a new commit.
func NewRevision() Revision { return Revision(rand.Text()[:16]) }

// Item is what is stored at a key.
type Item struct {
	Key      Key
	Revision Revision
	Value    []byte
	// Parts counts the further items that hold the rest of a large value.
	Parts int
	// Counters is what Add has counted. One that is not there is 0.
	Counters Counters
}

// Exists reports whether anything is stored at the key.
func (i Item) Exists() bool { return i.Revision != Absent }

// Query selects the items of one partition whose sort keys lie between From and To, both included.
// An empty bound is none.
type Query struct {
	Table     Table
	Partition string
	From, To  string
	// PageSize, if it is set, is how many items to fetch at a time, for a reader that needs only the first few.
	PageSize int32
}

// Store is safe for concurrent use. Every read sees every commit that was answered before it.
// A missing item is no error: it comes back with its key and the revision Absent.
type Store interface {
	Get(ctx context.Context, key Key) (Item, error)

	// GetAll reads up to MaxCommitItems items as they were at one instant, in the order of keys.
	GetAll(ctx context.Context, keys ...Key) ([]Item, error)

	// Query yields items in the byte order of their sort keys. It is not one instant: a commit
	// made meanwhile may show in some items and not in others. An error ends it.
	Query(ctx context.Context, query Query) iter.Seq2[Item, error]

	// Commit applies all writes durably or none, and returns the revision that they share.
	// After ErrUnavailable it may have done either; after any other error it did nothing.
	Commit(ctx context.Context, writes ...Write) (Revision, error)
}

// BatchReader is a Store with a read of several items that no commit can cancel.
type BatchReader interface {
	// GetEach is GetAll, but reads each item at an instant of its own.
	GetEach(ctx context.Context, keys ...Key) ([]Item, error)
}

// GetEach reads items that may be busy. A commit made meanwhile may show in some of them and not in others.
func GetEach(ctx context.Context, s Store, keys ...Key) ([]Item, error) {
	if len(keys) == 1 {
		item, err := s.Get(ctx, keys[0])
		return []Item{item}, err
	}
	if batches, has := s.(BatchReader); has {
		return batches.GetEach(ctx, keys...)
	}
	return s.GetAll(ctx, keys...)
}

// The errors of the contract. Test for them with errors.Is.
var (
	ErrConflict    = errors.New("the item changed since it was read")
	ErrBusy        = errors.New("another commit holds the item")
	ErrUnavailable = errors.New("the store is unavailable")
	ErrTooLarge    = errors.New("too large for the store")
	ErrInvalid     = errors.New("not a valid store request")
	ErrDamaged     = errors.New("stored data is damaged")
	ErrNewerFormat = errors.New("stored data has a newer format than this build reads")
)

// CheckFormat refuses a record that a later release wrote. Writes are conditional on what was read,
// so a record that cannot be read cannot be overwritten either.
func CheckFormat(key Key, format int) error {
	if format > Format {
		return fmt.Errorf("%w: %s has format %d and this build knows %d; run a newer slicefn", ErrNewerFormat, key, format, Format)
	}
	return nil
}
