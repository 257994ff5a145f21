package quota

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	// ControlPartition holds one item for each quota.
	ControlPartition = "quotas"
	shardPrefix      = "shard#"
	// Members are spread so that no partition is hot, and yet can be listed without a scan.
	memberBuckets = 64
)

// life tells apart the slices that have had one S-NSSAI, so that each starts empty. A later one is larger.
type life uint64

// key leaves out the first life, which is the only one that format 1 has.
func (l life) key(partition, name string) store.Key {
	if l > 0 {
		name += "@" + strconv.FormatUint(uint64(l), 10)
	}
	return store.Key{Table: store.NSACF, Partition: partition, Sort: name}
}

func splitLife(key store.Key) (name string, l life) {
	name, digits, _ := strings.Cut(key.Sort, "@")
	number, _ := strconv.ParseUint(digits, 10, 64) // none is the first life
	return name, life(number)
}

// nfOf returns the NF that a holder's or a share's key names, if the key is of this life.
func (l life) nfOf(key store.Key) (ident.NFID, bool) {
	name, of := splitLife(key)
	nf, err := ident.ParseNFID(name)
	return nf, err == nil && of == l
}

func controlKey(id ID) store.Key {
	return store.Key{Table: store.NSACF, Partition: ControlPartition, Sort: id.String()}
}

func shardPartition(id ID, shard int) string {
	return shardPrefix + id.String() + "#" + strconv.Itoa(shard)
}

func shardKey(id ID, l life, shard int) store.Key { return l.key(shardPartition(id, shard), "counts") }

func holderPartition(id ID, shard int) string { return fmt.Sprintf("holders#%s#%d", id, shard) }

func holderKey(id ID, l life, shard int, nf ident.NFID) store.Key {
	return l.key(holderPartition(id, shard), nf.String())
}

func sharePartition(id ID) string { return "shares#" + id.String() }

func shareKey(id ID, l life, local ident.NFID) store.Key {
	return l.key(sharePartition(id), local.String())
}

func memberPartition(id ID, bucket int) string { return fmt.Sprintf("members#%s#%d", id, bucket) }

// memberKey hashes the SUPI, so that none can reach a log through an error.
func memberKey(id ID, change Change) store.Key {
	if change.key != (store.Key{}) {
		return change.key
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%d:%s", change.Session, change.SUPI))
	return store.Key{
		Table:     store.NSACF,
		Partition: memberPartition(id, int(sum[0])%memberBuckets),
		Sort:      base64.RawURLEncoding.EncodeToString(sum[1:19]),
	}
}

// ChangedBy returns the quota that a changed key belongs to, and whether its limits may have changed.
func ChangedBy(key store.Key) (id ID, limits, ok bool) {
	limits = key.Partition == ControlPartition
	if limits {
		id, ok = ParseID(key.Sort)
	} else if rest, isShard := strings.CutPrefix(key.Partition, shardPrefix); isShard {
		id, ok = ParseID(rest)
	}
	return id, limits, ok && key.Table == store.NSACF
}
