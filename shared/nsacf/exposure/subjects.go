package exposure

import (
	"slices"

	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

const (
	eacTopic = "eac"
	// manyTopic has the thresholds on more quotas than a subscription may have subjects.
	manyTopic = "counts"
)

func topicOf(id quota.ID) string { return "counts#" + id.String() }

// watched is the detail of an entry in the index: a threshold, and the series that it is on.
type watched struct {
	Threshold threshold `json:"threshold"`
	Series    []series  `json:"series"`
}

func (kind) Subjects(sub *subscription) (subjects []subscriptions.Subject) {
	if sub.EAC != nil {
		return []subscriptions.Subject{subscriptions.On(eacTopic)}
	}
	e := sub.Events.Event
	if e.Threshold == nil {
		return nil
	}
	level, all := e.Threshold.of(e.kind()), e.series()
	if len(e.Filter) > subscriptions.MaxSubjects {
		return []subscriptions.Subject{subscriptions.At(manyTopic, "", watched{level, all})}
	}
	for ofQuota := range slices.Chunk(all, len(e.pools())) {
		subjects = append(subjects, subscriptions.At(topicOf(ofQuota[0].Quota), "", watched{level, ofQuota}))
	}
	return subjects
}
