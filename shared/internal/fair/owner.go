// Package fair shares out delivery between the owners of subscriptions.
//
// A subscription's id starts with a mark of its owner, so a queue can tell whose job it has with no look-up.
package fair

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"strings"
)

// IDLength is that of a subscription's id: 40 bits of the owner's name, and 90 that cannot be guessed.
const IDLength = 26

const markLength = 8

// Owner is the mark that the ids of one owner's subscriptions share.
type Owner string

// NewID returns the id of a new subscription of the named owner.
func NewID(owner string) string {
	sum := sha256.Sum256([]byte(strings.ToLower(owner)))
	mark := base32.StdEncoding.EncodeToString(sum[:])[:markLength]
	return strings.ToLower(mark + rand.Text()[:IDLength-markLength])
}

// OwnerOf returns whose a job is. One that is no subscription's is its own.
func OwnerOf(job string) (owner Owner, isSubscription bool) {
	if len(job) != IDLength || strings.Contains(job, ":") {
		return Owner(job), false
	}
	return Owner(job[:markLength]), true
}

// Shard spreads subscriptions evenly over a power of two up to 32, whoever owns them.
func Shard(id string, shards int) int {
	return strings.IndexByte("abcdefghijklmnopqrstuvwxyz234567", id[len(id)-1]) & (shards - 1)
}
