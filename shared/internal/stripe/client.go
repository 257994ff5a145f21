package stripe

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	api "github.com/stripe/stripe-go/v85"
	"github.com/stripe/stripe-go/v85/form"
)

const callTimeout = 5 * time.Second

// client makes the three calls of an export. It repeats none: the job does.
type client struct {
	backend api.Backend
	key     string
}

func newClient(url, key string) client {
	config := &api.BackendConfig{
		HTTPClient: &http.Client{Timeout: callTimeout}, MaxNetworkRetries: new(int64(0)),
		EnableTelemetry: new(false), LeveledLogger: &api.LeveledLogger{Level: api.LevelNull},
	}
	if url != "" {
		config.URL = &url
	}
	return client{api.GetBackendWithConfig(api.APIBackend, config), key}
}

// event is a meter event.
type event struct {
	name, identifier, customer string
	hour                       time.Time
	value                      int64
}

// refusal is an answer which shows that Stripe has not taken the request.
type refusal struct{ error }

// describe keeps the key out of the log, should an answer repeat it.
func (c client) describe(err error) error {
	answer, answered := errors.AsType[*api.Error](err)
	if !answered {
		return errors.New(strings.ReplaceAll(fmt.Sprintf("no answer from Stripe: %.300s", err), c.key, "…"))
	}
	described := fmt.Errorf("the answer of Stripe is %d: %.300s",
		answer.HTTPStatusCode, strings.ReplaceAll(answer.Msg, c.key, "…"))
	if answer.HTTPStatusCode < http.StatusInternalServerError {
		return refusal{described}
	}
	return described
}

// send succeeds for an event that Stripe has already, too.
func (c client) send(ctx context.Context, e event) error {
	params := &api.BillingMeterEventCreateParams{
		Params: api.Params{Context: ctx}, EventName: &e.name, Identifier: &e.identifier, Timestamp: new(e.hour.Unix()),
		Payload: map[string]string{"stripe_customer_id": e.customer, "value": strconv.FormatInt(e.value, 10)},
	}
	err := c.backend.Call(http.MethodPost, "/v1/billing/meter_events", c.key, params, new(api.BillingMeterEvent))
	answer, answered := errors.AsType[*api.Error](err)
	if err == nil || (answered && answer.HTTPStatusCode == http.StatusBadRequest && saysDuplicate(answer)) {
		return nil
	}
	return c.describe(err)
}

func saysDuplicate(answer *api.Error) bool {
	return strings.Contains(answer.Msg, "already exists") || strings.Contains(string(answer.Code), "duplicate") ||
		answer.Code == api.ErrorCodeResourceAlreadyExists
}

func (c client) list(ctx context.Context, path string, query *form.Values, into api.LastResponseSetter) error {
	err := c.backend.CallRaw(http.MethodGet, path, c.key, []byte(query.Encode()), &api.Params{Context: ctx}, into)
	if err != nil {
		return c.describe(err)
	}
	return nil
}

// holds returns what Stripe has counted of an event's meter, customer and hour.
func (c client) holds(ctx context.Context, e event) (total int64, _ error) {
	id, err := c.meterOf(ctx, e.name)
	if err != nil {
		return 0, err
	}
	query := new(form.Values)
	query.Add("customer", e.customer)
	query.Add("start_time", strconv.FormatInt(e.hour.Unix(), 10))
	query.Add("end_time", strconv.FormatInt(e.hour.Add(time.Hour).Unix(), 10))
	var summaries api.BillingMeterEventSummaryList
	err = c.list(ctx, api.FormatURLPath("/v1/billing/meters/%s/event_summaries", id), query, &summaries)
	for _, summary := range summaries.Data {
		total += int64(summary.AggregatedValue)
	}
	return total, err
}

func (c client) meterOf(ctx context.Context, name string) (id string, _ error) {
	query := new(form.Values)
	query.Add("limit", "100")
	query.Add("status", "active")
	for {
		var page api.BillingMeterList
		if err := c.list(ctx, "/v1/billing/meters", query, &page); err != nil {
			return "", err
		}
		for _, meter := range page.Data {
			if meter.EventName == name {
				return meter.ID, nil
			}
			query.Set("starting_after", meter.ID)
		}
		if !page.HasMore || len(page.Data) == 0 {
			return "", refusal{fmt.Errorf("no meter of Stripe has the event name %s", name)}
		}
	}
}
