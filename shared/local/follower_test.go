package local

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

type scripted func(context.Context) error

func (s scripted) Changed(ctx context.Context, _ []store.Key) error { return s(ctx) }
func (scripted) Resume(context.Context) error                       { return nil }

func TestAFollowerThatIsStuckHoldsUpNoOtherAndAFailureIsRepeated(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var tries atomic.Int32
		followers := []*follower{
			newFollower(catalog.NSACFNotify, scripted(func(ctx context.Context) error {
				<-ctx.Done()
				return nil
			})),
			newFollower(catalog.NSSFNotify, scripted(func(context.Context) error {
				if tries.Add(1) == 1 {
					return errors.New("no store")
				}
				return nil
			})),
		}
		for _, f := range followers {
			go f.run(t.Context())
		}
		for range 3 {
			for _, f := range followers {
				f.add([]store.Key{{Table: store.NSACF, Partition: "outboxes"}, snapshot.HeadKey})
			}
			time.Sleep(time.Minute)
		}
		require.EqualValues(t, 4, tries.Load())
	})
}
