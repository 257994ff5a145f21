package notify

import (
	"context"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/internal/fair"
)

// Jobs that have failed get slots of their own, so that dead subscribers cannot take the others'.
const parallelJobs = 256

// MemoryQueue is the local counterpart of an SQS FIFO queue and its Lambda. It need not be durable:
// it holds only ids, and the local runtime queues every subscription when it starts. Owners take
// turns, and only a job that runs has a goroutine.
type MemoryQueue struct {
	ctx  context.Context
	work Worker
	// open counts the lanes and the delayed messages.
	open sync.WaitGroup

	mu             sync.Mutex
	fresh, retries *fair.Turns[*lane]
	lanes          map[string]*lane
	timers         map[*time.Timer]func()
}

// lane is an id that waits for its time or its turn, or is being worked on.
type lane struct {
	id       string
	queued   time.Time
	failures int
	// pending is true if a message has come since the last try began.
	pending bool
	// backoff runs after a failure. A message cuts it short, but not to before earliest.
	backoff  *time.Timer
	earliest time.Time
}

// NewMemoryQueue returns a queue that works until ctx ends.
func NewMemoryQueue(ctx context.Context, work Worker) *MemoryQueue {
	q := &MemoryQueue{
		ctx: ctx, work: work, lanes: map[string]*lane{}, timers: map[*time.Timer]func(){},
		fresh: fair.NewTurns[*lane](parallelJobs), retries: fair.NewTurns[*lane](parallelJobs),
	}
	context.AfterFunc(ctx, q.fireAll)
	return q
}

// Send implements Queue.
func (q *MemoryQueue) Send(_ context.Context, ids ...string) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, id := range ids {
		q.send(id)
	}
	return nil
}

// SendAfter implements Timer.
func (q *MemoryQueue) SendAfter(_ context.Context, delay time.Duration, id string) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.open.Add(1)
	q.after(delay, func() {
		defer q.open.Done()
		q.send(id)
	})
	return nil
}

// Wait returns once the queue's context has ended and its jobs have stopped.
func (q *MemoryQueue) Wait() { q.open.Wait() }

func (q *MemoryQueue) send(id string) {
	l, known := q.lanes[id]
	if !known {
		l = &lane{id: id}
		q.lanes[id] = l
		q.open.Add(1)
	}
	l.queued = time.Now()
	l.pending = true
	switch {
	case !known:
		q.after(Early(id), func() { q.line(l) })
	case l.backoff != nil:
		l.backoff.Reset(time.Until(l.earliest))
	}
}

// after runs then under the lock: after a wait, or as soon as the queue's context has ended.
func (q *MemoryQueue) after(wait time.Duration, then func()) (timer *time.Timer) {
	if wait <= 0 || q.ctx.Err() != nil {
		then()
		return nil
	}
	timer = time.AfterFunc(wait, func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.fire(timer)
	})
	q.timers[timer] = then
	return timer
}

func (q *MemoryQueue) fire(timer *time.Timer) {
	if then, due := q.timers[timer]; due {
		delete(q.timers, timer)
		timer.Stop()
		then()
	}
}

func (q *MemoryQueue) fireAll() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for timer := range q.timers {
		q.fire(timer)
	}
}

// line has a lane wait for its turn.
func (q *MemoryQueue) line(l *lane) {
	l.backoff = nil
	turns := q.fresh
	if l.failures > 0 {
		turns = q.retries
	}
	owner, _ := fair.OwnerOf(l.id)
	turns.Add(owner, l)
	q.start(turns)
}

// start runs every job whose turn it is.
func (q *MemoryQueue) start(turns *fair.Turns[*lane]) {
	for {
		l, ok := turns.Next()
		if !ok {
			return
		}
		l.pending = false
		go q.run(turns, l, NewJob(l.id, l.failures+1, l.queued))
	}
}

func (q *MemoryQueue) run(turns *fair.Turns[*lane], l *lane, job Job) {
	var err error
	if q.ctx.Err() == nil {
		err = q.work(q.ctx, job)
	}
	stopped := q.ctx.Err() != nil
	if err != nil && !stopped {
		job.LogFailure(q.ctx, err)
	}

	q.mu.Lock()
	defer q.mu.Unlock()
	owner, _ := fair.OwnerOf(l.id)
	turns.Done(owner)
	l.failures = 0
	switch {
	case err != nil && !job.Last && !stopped:
		q.backOff(l, job, err)
	case l.pending && !stopped:
		q.line(l)
	default:
		delete(q.lanes, l.id)
		q.open.Done()
	}
	q.start(turns)
}

func (q *MemoryQueue) backOff(l *lane, job Job, err error) {
	l.failures = job.Attempt
	wait := job.Backoff(err)
	// The first part cannot be cut short, or a job whose own writes queue it would spin.
	least := min(wait, firstBackoff)
	l.earliest = time.Now().Add(least)
	if l.pending {
		wait = least
	}
	l.backoff = q.after(wait, func() { q.line(l) })
}
