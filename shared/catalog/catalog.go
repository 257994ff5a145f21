// Package catalog is the table of functions, as plain data. It drives the stack's routes, triggers
// and roles, the local router, and the table of operations in the docs.
package catalog

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/store"
)

// Name names a function, its folder in functions/ and its sample in events/.
type Name string

// Part is a network function that can be deployed or left out.
type Part string

// The parts. Core is always there.
const (
	Core  Part = "core"
	NSSF  Part = "nssf"
	NSACF Part = "nsacf"
	NSCE  Part = "nsce"
)

// Parts lists those that can be left out.
func Parts() []Part { return []Part{NSSF, NSACF, NSCE} }

// ParsePart reads one of those, in any letter case.
func ParsePart(text string) (Part, error) {
	if part := Part(strings.ToLower(text)); slices.Contains(Parts(), part) {
		return part, nil
	}
	return "", errors.New("write nssf, nsacf or nsce")
}

// Function is one Lambda. Routes, streams, a queue, a schedule or a deploy trigger it.
type Function struct {
	Name    Name
	Part    Part
	Summary string
	// API is set for the operations of a northbound API. They share the binary functions/<API>, and a nested stack.
	API Name

	Routes   []Route
	Streams  []Stream
	Consumes Queue
	Every    time.Duration

	// Scope is what a token needs for its routes. OperationScopes are the suffixes that may narrow it to them.
	Scope           string
	OperationScopes []string

	Grants []Grant
	Sends  []Queue
	// DialsPeers is true if it calls anything but AWS.
	DialsPeers bool
	// Large is true if it may hold a document of the largest size, and so needs more memory.
	Large bool
	// Loops is true if it is part of a chain that is meant to go on, which Lambda must not stop.
	Loops bool
}

// Route is a method and a path, in which {name} stands for one segment.
type Route struct{ Method, Path string }

func (r Route) String() string { return r.Method + " " + r.Path }

// Stream is the changes of a table that wake a function: those of the listed partitions, and of
// those that start with Prefix, if there is one.
type Stream struct {
	Table      store.Table
	Partitions []string
	Prefix     string
}

// Queue names a queue.
type Queue string

// The queues.
const (
	NSSFDeliveries  Queue = "nssf-deliveries"
	NSACFDeliveries Queue = "nsacf-deliveries"
	NSACFTicks      Queue = "nsacf-ticks"
	NSCEJobs        Queue = "nsce-jobs"
)

// FIFO is false for the queue whose messages are delayed one by one, which only a standard queue can do.
func (q Queue) FIFO() bool { return q != NSACFTicks }

// Action is a DynamoDB action. A transaction needs the actions of its steps.
type Action string

// The actions that the store uses.
const (
	Get   Action = "GetItem"
	Query Action = "Query"
	// GetEach reads a quota's shards.
	GetEach Action = "BatchGetItem"
	Put     Action = "PutItem"
	Update  Action = "UpdateItem"
	Delete  Action = "DeleteItem"
	Check   Action = "ConditionCheckItem"
)

// Grant is what a function may do to a table.
type Grant struct {
	Table   store.Table
	Actions []Action
}

func may(table store.Table, actions ...Action) Grant { return Grant{table, actions} }

// Replacing a record deletes the parts that it no longer needs, so writers of large ones have Delete.
var (
	readSnapshot  = may(store.Network, Get, Query)
	writeSnapshot = may(store.Network, Get, Query, Put, Delete)
	snapshotFeed  = Stream{Table: store.Network, Partitions: []string{"snapshot"}}
)

// Whoever changes a quota may have to finish what another began, and so needs all of this.
var changeQuotas = may(store.NSACF, Get, GetEach, Query, Put, Update, Delete)

// readingCounts adds what a grant on the NSACF's table needs to read the counts.
func (g Grant) readingCounts() Grant { return may(g.Table, append(g.Actions, GetEach)...) }

// What the subscription engine needs. It counts each owner's with UpdateItem.

func makeSubscriptions(table store.Table) Grant   { return may(table, Get, Put, Update) }
func changeSubscriptions(table store.Table) Grant { return may(table, Get, Put, Update, Delete) }
func endSubscriptions(table store.Table) Grant    { return may(table, Get, Update, Delete) }

func subscriptionsFeed(table store.Table, others ...string) Stream {
	return Stream{Table: table, Partitions: append([]string{"subscriptions", "alarms", "outboxes"}, others...)}
}

// Functions returns every function.
func Functions() []Function {
	var all []Function
	for _, part := range []struct {
		name      Part
		functions []Function
	}{{NSSF, nssf()}, {NSACF, nsacf()}, {NSCE, nsce()}, {Core, core()}} {
		for _, function := range part.functions {
			function.Part = part.name
			if len(function.Routes) > 0 {
				function.Scope = scopeOf(function.Routes[0])
			}
			all = append(all, function)
		}
	}
	return all
}

// Lookup returns the function with one of this package's names.
func Lookup(name Name) Function {
	all := Functions()
	return all[slices.IndexFunc(all, func(f Function) bool { return f.Name == name })]
}

// Binary names the function's folder in functions/.
func (f Function) Binary() Name { return cmp.Or(f.API, f.Name) }

// Tables lists the tables whose names the function needs.
func (f Function) Tables() (tables []store.Table) {
	for _, grant := range f.Grants {
		tables = append(tables, grant.Table)
	}
	for _, stream := range f.Streams {
		tables = append(tables, stream.Table)
	}
	return tables
}

// Watches reports whether a change to key wakes the function.
func (f Function) Watches(key store.Key) bool {
	return slices.ContainsFunc(f.Streams, func(s Stream) bool {
		prefixed := s.Prefix != "" && strings.HasPrefix(key.Partition, s.Prefix)
		return s.Table == key.Table && (prefixed || slices.Contains(s.Partitions, key.Partition))
	})
}
