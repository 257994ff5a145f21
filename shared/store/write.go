package store

import (
	"fmt"
	"strings"
	"time"
	"unicode/utf8"
)

// Action is what a write does to its item.
type Action int

// The actions.
const (
	Put Action = iota
	Delete
	// Check changes nothing, but the commit fails unless its condition holds.
	Check
	// Add changes counters without reading them, and makes the item if there is none.
	Add
)

// Counter names a number in an item.
type Counter string

// Counters holds an item's numbers.
type Counters map[Counter]int64

// Delta is a change to one counter. A write has at most one for each.
type Delta struct {
	Counter Counter
	// By is added to the counter, or with Set becomes its value.
	By  int64
	Set bool
	// The commit fails with ErrConflict unless the counter was within these bounds before.
	Min, Max *int64
}

// Admits reports whether a counter's value is within the bounds.
func (d Delta) Admits(value int64) bool {
	return (d.Min == nil || value >= *d.Min) && (d.Max == nil || value <= *d.Max)
}

// Write is one step of a commit.
type Write struct {
	Action Action
	Key    Key
	// If is the revision that the item must have, or the commit fails with ErrConflict.
	If     Revision
	Value  []byte
	Parts  int
	Deltas []Delta
	// Expires lets a put item be removed at some time after it, perhaps days.
	Expires time.Time
	// Impatient lets the commit fail with ErrBusy, rather than wait for another that holds any of its items.
	Impatient bool
}

// DynamoDB's limits. Both back ends enforce them, so that what passes locally passes on AWS.
const (
	MaxItemBytes   = 400 << 10
	MaxCommitBytes = 4 << 20
	MaxCommitItems = 100

	// An expression holds 4 KB. The update names every delta, and the condition those with bounds.
	maxDeltas        = 240
	maxBoundedDeltas = 50

	maxPartitionBytes = 2048
	maxSortBytes      = 1024
	// itemOverhead covers the attribute names, the revision, the numbers and the condition.
	itemOverhead = 256
)

// CheckKeys refuses keys that DynamoDB would refuse in one request.
func CheckKeys(keys ...Key) error {
	if len(keys) > MaxCommitItems {
		return fmt.Errorf("%w: %d items in one transaction, of at most %d", ErrTooLarge, len(keys), MaxCommitItems)
	}
	if len(keys) == 0 {
		return fmt.Errorf("%w: a transaction with no items", ErrInvalid)
	}
	seen := make(map[Key]bool, len(keys))
	for _, key := range keys {
		if !validKeyPart(key.Partition, maxPartitionBytes) || !validKeyPart(key.Sort, maxSortBytes) {
			return fmt.Errorf("%w: a key of table %s is empty, too long or not text", ErrInvalid, key.Table)
		}
		if seen[key] {
			return fmt.Errorf("%w: one transaction names an item of table %s twice", ErrInvalid, key.Table)
		}
		seen[key] = true
	}
	return nil
}

func validKeyPart(text string, limit int) bool {
	return text != "" && len(text) <= limit && utf8.ValidString(text) && !strings.ContainsRune(text, 0)
}

// CheckWrites refuses a commit that DynamoDB would refuse.
func CheckWrites(writes []Write) error {
	keys := make([]Key, len(writes))
	total := 0
	for i, write := range writes {
		keys[i] = write.Key
		size := itemOverhead + len(write.Key.Partition) + len(write.Key.Sort) + len(write.Value)
		if size > MaxItemBytes {
			return fmt.Errorf("%w: an item of %d bytes, of at most %d", ErrTooLarge, size, MaxItemBytes)
		}
		if err := checkDeltas(write.Deltas); err != nil {
			return err
		}
		total += size
	}
	if total > MaxCommitBytes {
		return fmt.Errorf("%w: %d bytes in one transaction, after compression, of at most %d", ErrTooLarge, total, MaxCommitBytes)
	}
	return CheckKeys(keys...)
}

func checkDeltas(deltas []Delta) error {
	bounded := 0
	for _, delta := range deltas {
		if delta.Min != nil || delta.Max != nil {
			bounded++
		}
	}
	if len(deltas) > maxDeltas || bounded > maxBoundedDeltas {
		return fmt.Errorf("%w: %d counters in one write and %d with bounds, of at most %d and %d", ErrTooLarge, len(deltas), bounded, maxDeltas, maxBoundedDeltas)
	}
	return nil
}
