package fair

// An owner gets more only while it has less than this part of what is free. So one that hangs takes
// a fifth, the next a fifth of the rest, and an owner that has nothing can have the last.
const freePart = 4

// Turns hands slots to the jobs of owners in turn. It is not safe for concurrent use.
type Turns[J any] struct {
	free   int
	owners map[Owner]*account[J]
	// waiting has those with jobs to start, in the order of their turns.
	waiting []*account[J]
}

type account[J any] struct {
	jobs    []J
	running int
}

// NewTurns returns turns at some slots.
func NewTurns[J any](slots int) *Turns[J] {
	return &Turns[J]{free: slots, owners: map[Owner]*account[J]{}}
}

// Add puts a job behind its owner's others.
func (t *Turns[J]) Add(owner Owner, job J) {
	if t.owners[owner] == nil {
		t.owners[owner] = &account[J]{}
	}
	a := t.owners[owner]
	if len(a.jobs) == 0 {
		t.waiting = append(t.waiting, a)
	}
	a.jobs = append(a.jobs, job)
}

// Next takes a slot for the job whose turn it is, if one may start.
func (t *Turns[J]) Next() (job J, ok bool) {
	if t.free == 0 {
		return job, false
	}
	for range len(t.waiting) {
		a := t.waiting[0]
		t.waiting = t.waiting[1:]
		ok = a.running*freePart < t.free
		if ok {
			job = a.jobs[0]
			a.jobs = a.jobs[1:]
			a.running++
			t.free--
		}
		if len(a.jobs) > 0 {
			t.waiting = append(t.waiting, a)
		}
		if ok {
			break
		}
	}
	return job, ok
}

// Done gives back a slot that Next took.
func (t *Turns[J]) Done(owner Owner) {
	a := t.owners[owner]
	a.running--
	t.free++
	if a.running == 0 && len(a.jobs) == 0 {
		delete(t.owners, owner)
	}
}
