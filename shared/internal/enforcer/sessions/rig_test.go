package sessions

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

var errKilled = errors.New("the process was killed")

// shakyStore delays each commit at random, and can kill a request at one. It is for a synctest bubble.
type shakyStore struct {
	store.Store

	mu   sync.Mutex
	dice *rand.Rand
	// commitsLeft is how many pass before one is the last. It is negative while none is.
	commitsLeft    int
	reads, commits int
}

func (s *shakyStore) Commit(ctx context.Context, writes ...store.Write) (store.Revision, error) {
	s.mu.Lock()
	delay := time.Duration(s.dice.IntN(20)) * time.Millisecond
	isDead := s.commitsLeft == 0
	if s.commitsLeft > 0 {
		s.commitsLeft--
	}
	s.commits++
	s.mu.Unlock()

	if isDead {
		return store.Absent, errKilled
	}
	time.Sleep(delay)
	return s.Store.Commit(ctx, writes...)
}

func (s *shakyStore) Get(ctx context.Context, key store.Key) (store.Item, error) {
	items, err := s.GetAll(ctx, key)
	if err != nil {
		return store.Item{}, err
	}
	return items[0], nil
}

func (s *shakyStore) GetAll(ctx context.Context, keys ...store.Key) ([]store.Item, error) {
	s.mu.Lock()
	s.reads += len(keys)
	s.mu.Unlock()
	return s.Store.GetAll(ctx, keys...)
}

type rig struct {
	*Registry
	t         *testing.T
	shaky     *shakyStore
	quotas    *quota.Quotas
	snapshots *snapshot.Source
}

var cranes, video = testkit.SNSSAI("2"), testkit.SNSSAI("1")

func networkWith(admission string) string {
	return `{plmns: [001-01], slices: {video: {snssai: "1", admission: {shards: 1}}, cranes: {snssai: "2", admission: {shards: 1, ` + admission + `}}}}`
}

func newRig(t *testing.T, seed uint64, admission string) *rig {
	disk := testkit.Store(t)
	r := &rig{t: t, shaky: &shakyStore{Store: disk, dice: rand.New(rand.NewPCG(seed, 0)), commitsLeft: -1}}
	r.snapshots = snapshot.NewSource(disk, 0)
	r.quotas = quota.New(r.shaky, r.snapshots)
	r.Registry = New(platform.Platform{Store: r.shaky, Snapshots: r.snapshots, Quotas: r.quotas, Peers: func(catalog.Part) sbi.Doer { return nil }})
	testkit.Apply(t, r.snapshots, testkit.Network(networkWith(admission)))
	return r
}

// tick returns a time that is later than any before.
func tick() time.Time {
	time.Sleep(time.Millisecond)
	return now()
}

func asked(ue int, id uint8, slice ident.SNSSAI) Session {
	return Session{SUPI: fmt.Sprintf("imsi-00101%010d", ue), ID: id, Slice: slice, Access: ident.Access3GPP, AskedAt: tick()}
}

func taken(s Session, reference string) Session {
	s.Context = "http://smf:80/nsmf-pdusession/v1/sm-contexts/" + reference
	s.OpenedAt = tick()
	return s
}

func (r *rig) judges(s Session) *Refusal {
	verdict, err := r.Judge(r.t.Context(), s)
	require.NoError(r.t, err)
	return verdict.Refusal
}

func (r *rig) hears(report Report) { require.NoError(r.t, r.Report(r.t.Context(), report)) }

func (r *rig) opens(ue int, id uint8, slice ident.SNSSAI) Session {
	s := asked(ue, id, slice)
	require.Nil(r.t, r.judges(s))
	s = taken(s, fmt.Sprint(ue, "-", id))
	r.hears(Report{Opened: &Opened{Session: s}})
	return s
}

func (r *rig) walk(review Review) (releases []Release) {
	for {
		reviewed, err := r.Review(r.t.Context(), review)
		require.NoError(r.t, err)
		releases = append(releases, reviewed.Releases...)
		if reviewed.Next == nil {
			return releases
		}
		review.Page = *reviewed.Next
	}
}

// finishes lets all unfinished work fall due, and does it.
func (r *rig) finishes() []Release {
	time.Sleep(OpeningTime + time.Second)
	return r.walk(Review{Due: true})
}

func (r *rig) counts(slice ident.SNSSAI) (counts [2]int64) {
	for i, kind := range quota.Kinds() {
		counts[i] = testkit.Must(r.quotas.Read(r.t.Context(), quota.ID{SNSSAI: slice, Kind: kind})).Counts[quota.All]
	}
	return counts
}

func (r *rig) all() (all []Listed) {
	for page := new(Page); page != nil; {
		listed, next, err := r.List(r.t.Context(), Filter{}, *page)
		require.NoError(r.t, err)
		all, page = append(all, listed...), next
	}
	return all
}

// isExact requires that the quotas count just the open sessions, and that no work is left.
func (r *rig) isExact(about ...any) {
	for _, slice := range []ident.SNSSAI{cranes, video} {
		ues, sessions := map[string]bool{}, int64(0)
		for _, s := range r.all() {
			if s.Slice == slice {
				ues[s.SUPI] = true
				sessions++
			}
		}
		require.Equal(r.t, [2]int64{int64(len(ues)), sessions}, r.counts(slice), about...)
	}

	for item, err := range r.shaky.Query(r.t.Context(), store.Query{Table: store.NSACF, Partition: duePartition}) {
		require.NoError(r.t, err)
		require.Fail(r.t, "work is left: "+item.Key.Sort, about...)
	}
}

func (r *rig) setDown(slice ident.SNSSAI, isDown bool) {
	require.NoError(r.t, r.snapshots.Update(r.t.Context(), func(edit *snapshot.Edit) error {
		edit.SetSlice(slice, snapshot.SliceState{Down: isDown})
		return nil
	}))
}
