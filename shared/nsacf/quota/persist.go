package quota

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/slicefn/slicefn/shared/store"
)

const contentionBudget = 8 * time.Second

// progress is what came of a try.
type progress int

const (
	finished progress = iota
	// advanced calls for another try at once, and mustWait for one after a pause.
	advanced
	mustWait
	// tooWide is a decision that needs room from more shards than one commit names.
	tooWide
)

// persist repeats try until it has finished or is too wide. Contention that lasts is store.ErrUnavailable.
func persist(ctx context.Context, id ID, try func(context.Context) (progress, error)) (progress, error) {
	deadline := time.Now().Add(contentionBudget)
	pacer := store.NewPacer(contentionBudget)
	for {
		result, err := try(ctx)
		cause := "it is too busy"
		switch {
		case errors.Is(err, store.ErrConflict) || errors.Is(err, store.ErrUnavailable):
			result = mustWait
			cause = err.Error()
		case err != nil || result == finished || result == tooWide:
			return result, err
		}
		if time.Now().After(deadline) || (result == mustWait && !pacer.Pause(ctx)) {
			return result, fmt.Errorf("%w: quota %s could not be settled in time: %s", store.ErrUnavailable, id, cause)
		}
	}
}
