package sessions

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestARequestThatDiesAtAnyCommitLeavesNoPlaceWithoutASession(t *testing.T) {
	requests := map[string]func(r *rig, open Session) error{
		"a verdict": func(r *rig, _ Session) error {
			_, err := r.Judge(r.t.Context(), asked(2, 1, video))
			return err
		},
		"a refusal": func(r *rig, _ Session) error {
			_, err := r.Judge(r.t.Context(), asked(2, 1, cranes))
			return err
		},
		"the same id again": func(r *rig, _ Session) error {
			_, err := r.Judge(r.t.Context(), asked(1, 1, video))
			return err
		},
		"an opening with no verdict": func(r *rig, _ Session) error {
			return r.Report(r.t.Context(), Report{Opened: &Opened{Session: taken(asked(2, 1, video), "late"), Unjudged: true}})
		},
		"an end": func(r *rig, open Session) error {
			return r.Report(r.t.Context(), Report{Deleted: &Deleted{Context: open.Context, At: tick()}})
		},
	}

	for name, request := range requests {
		for commits, isFinished := 0, false; !isFinished; commits++ {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, 1, "maxPdus: 1")
				r.opens(9, 1, video)
				open := r.opens(1, 1, cranes)

				r.shaky.commitsLeft = commits
				isFinished = request(r, open) == nil
				require.True(t, commits > 0 || !isFinished, "%s wrote nothing", name)
				r.shaky.commitsLeft = -1

				require.Empty(t, r.finishes())
				r.isExact("%s, killed after %d commits", name, commits)
			})
		}
	}
}

// history makes the reports of some UEs' lives, and returns the contexts that are open at the end.
func history(dice *rand.Rand) (reports []Report, open map[string]bool) {
	type key struct{ ue, id int }
	live := map[key]Session{}
	for reference := range 40 {
		at := key{dice.IntN(2), 1 + dice.IntN(2)}
		s, isLive := live[at]
		delete(live, at)

		switch roll := dice.IntN(5); {
		case isLive && roll == 0:
			reports = append(reports, Report{Deleted: &Deleted{Context: s.Context, At: tick()}})
		case isLive && roll == 1:
			reports = append(reports, Report{Ended: &Ended{UE: KeyOf(s.SUPI), ID: s.ID, Cutoff: Cutoff{OpenedBefore: tick()}}})
		case isLive && roll == 2:
			reports = append(reports, Report{Ended: &Ended{UE: KeyOf(s.SUPI), ID: s.ID, Cutoff: Cutoff{AskedBefore: tick()}}})
		default:
			s = taken(asked(at.ue, uint8(at.id), []ident.SNSSAI{cranes, video}[dice.IntN(2)]), fmt.Sprint(reference))
			live[at] = s
			reports = append(reports, Report{Opened: &Opened{Session: s, Unjudged: true}})
		}
	}

	open = map[string]bool{}
	for _, s := range live {
		open[s.Context] = true
	}
	return reports, open
}

func TestReportsMayComeLateTwiceInAnyOrderAndAtOnce(t *testing.T) {
	for seed := range uint64(30) {
		synctest.Test(t, func(t *testing.T) {
			r, dice := newRig(t, seed, "maxUes: 100"), rand.New(rand.NewPCG(seed, 1))
			reports, want := history(dice)

			var senders sync.WaitGroup
			for _, report := range append(reports, reports[:20]...) {
				delay := time.Duration(dice.IntN(600)) * time.Millisecond
				senders.Go(func() {
					time.Sleep(delay)
					assert.NoError(t, r.Report(t.Context(), report))
				})
			}
			senders.Wait()

			require.Empty(t, r.finishes())
			got := map[string]bool{}
			for _, s := range r.all() {
				got[s.Context] = true
			}
			require.Equal(t, want, got, "seed %d", seed)
			r.isExact("seed %d", seed)
		})
	}
}

func TestAUEKeepsItsPlaceWhileOneSessionEndsAndAnotherOpens(t *testing.T) {
	for seed := range uint64(60) {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, seed, "maxUes: 5")
			first := r.opens(1, 1, cranes)

			var both sync.WaitGroup
			both.Go(func() { r.hears(Report{Ended: EndOf(first)}) })
			both.Go(func() {
				time.Sleep(time.Duration(seed) * time.Millisecond / 2)
				r.opens(1, uint8(1+seed%2), cranes)
			})
			both.Wait()

			require.Empty(t, r.finishes())
			require.Equal(t, [2]int64{1, 1}, r.counts(cranes), "seed %d", seed)
		})
	}
}

func TestASessionThatEndsDuringItsVerdictLeavesNoPlace(t *testing.T) {
	for seed := range uint64(60) {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, seed, "maxUes: 5")
			r.opens(9, 1, cranes)
			s := asked(1, 1, cranes)

			var both sync.WaitGroup
			both.Go(func() { r.judges(s) })
			both.Go(func() {
				time.Sleep(time.Duration(seed) * time.Millisecond / 2)
				r.hears(Report{Ended: EndOf(s)})
			})
			both.Wait()

			r.finishes()
			r.isExact("seed %d", seed)
		})
	}
}

func TestALateNotificationSparesTheNextSessionWithThatID(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 1, "maxUes: 1")
		r.opens(1, 1, cranes)
		next := asked(1, 1, cranes)
		require.Nil(t, r.judges(next), "a UE keeps its place when it asks for the same id again")

		r.hears(Report{Ended: &Ended{UE: KeyOf(next.SUPI), ID: 1, Cutoff: Cutoff{OpenedBefore: tick()}}})
		r.hears(Report{Opened: &Opened{Session: taken(next, "next")}})
		require.Len(t, r.all(), 1)
		r.isExact()
	})
}

func TestASessionThatOpensWhileItsSliceGoesDownIsReleasedOnceAndThenLessOften(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 1, "maxUes: 1")
		s := asked(1, 1, cranes)
		require.Nil(t, r.judges(s))
		r.setDown(cranes, true)
		require.Empty(t, r.walk(Review{Slice: &cranes}))
		r.hears(Report{Opened: &Opened{Session: taken(s, "1")}})

		var seconds []int
		for second := range 80 {
			if marks := testkit.Must(r.Poll(t.Context(), Activity{})); marks.Due && len(r.walk(Review{Due: true})) > 0 {
				seconds = append(seconds, second)
			}
			require.Empty(t, r.walk(Review{}), "another enforcer must not get it too")
			time.Sleep(time.Second + 50*time.Millisecond)
		}
		require.Equal(t, []int{1, 11, 31, 70}, seconds)

		r.setDown(cranes, false)
		r.walk(Review{Slice: &cranes})
		require.Equal(t, Open, r.all()[0].State)
		r.isExact()
	})
}

func TestAPollAndAReviewReadOnlyWhatTheyConcern(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 1, "maxUes: 5")
		r.opens(0, 1, cranes)
		cost := func() [2]int {
			r.shaky.reads, r.shaky.commits = 0, 0
			testkit.Must(r.Poll(t.Context(), Activity{}))
			r.walk(Review{Slice: &cranes})
			return [2]int{r.shaky.reads, r.shaky.commits}
		}

		alone := cost()
		for ue := 1; ue <= 2*pageUEs; ue++ {
			r.opens(ue, 1, video)
		}
		require.Equal(t, alone, cost())
		require.Zero(t, alone[1])

		r.setDown(video, true)
		time.Sleep(settlingTime)
		require.Len(t, r.walk(Review{Slice: &video}), 2*pageUEs)
	})
}

func TestAnEndThatComesFirstCoversEachSessionThatHadItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 1, "maxUes: 5")
		r.opens(1, 1, cranes)
		afterRestart := taken(asked(2, 1, cranes), "1-1")
		r.hears(Report{Deleted: &Deleted{Context: afterRestart.Context, At: tick()}})
		r.hears(Report{Opened: &Opened{Session: afterRestart, Unjudged: true}})
		require.Empty(t, r.all())

		late := taken(asked(3, 1, cranes), "4-1")
		r.hears(Report{Ended: EndOf(r.opens(4, 1, cranes))})
		r.hears(Report{Opened: &Opened{Session: late, Unjudged: true}})
		require.Empty(t, r.all())
		r.isExact()
	})
}

func TestASliceThatWasUpBetweenTwoPollsHasANewMark(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 1, "maxUes: 5")
		r.setDown(cranes, true)
		before := testkit.Must(r.Poll(t.Context(), Activity{})).Slices

		r.setDown(cranes, false)
		r.setDown(cranes, true)
		after := testkit.Must(r.Poll(t.Context(), Activity{})).Slices
		require.NotEqual(t, before[cranes], after[cranes])
		require.Equal(t, before[video], after[video])
	})
}

func TestNoSUPIIsKeptOnceItsSessionsHaveEnded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, 1, "maxUes: 5")
		s := r.opens(1, 1, cranes)
		r.hears(Report{Ended: EndOf(s)})

		require.NotContains(t, string(testkit.Must(r.shaky.Get(t.Context(), KeyOf(s.SUPI).storeKey())).Value), "imsi")
		require.Empty(t, testkit.Must(r.loadContextUser(t.Context(), s.Context)).Value.UE)

		// The embedded store removes what has expired with its next commit.
		time.Sleep(endsKeptFor + time.Minute)
		r.opens(2, 1, cranes)
		require.Equal(t, store.Absent, testkit.Must(r.shaky.Get(t.Context(), KeyOf(s.SUPI).storeKey())).Revision)
		require.False(t, testkit.Must(r.loadContextUser(t.Context(), s.Context)).Exists())
	})
}

func TestActivityKeepsOnlyTheLatest(t *testing.T) {
	var all Activity
	start := time.Now()
	for i := range 200 {
		at, slice := start.Add(time.Duration(i)), ident.SNSSAI{SST: uint8(i / 2)}
		all.Add(Activity{LastAsked: at, Refused: []Refused{{At: at}}, Unnamed: []Unnamed{{Slice: slice, Sessions: 1}}})
	}

	require.NoError(t, all.Check())
	require.Equal(t, start.Add(199), all.LastAsked)
	require.Equal(t, start.Add(150), all.Refused[len(all.Refused)-1].At)
	require.Equal(t, Unnamed{Slice: ident.SNSSAI{SST: 99}, Sessions: 2}, all.Unnamed[0])
}
