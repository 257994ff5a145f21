package dynamo

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"
	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/slicefn/slicefn/shared/store"
)

const (
	retryBudget = 4 * time.Second
	// A connection may have died while the function was frozen; only a time-out shows it.
	attemptTimeout = 3 * time.Second
)

// failure says what an error tells about the request.
type failure int

const (
	conditionFailed failure = iota
	turnedAway              // not applied, and worth another try
	unanswered              // perhaps applied
	refused                 // not applied, and it never will be
)

func classify(err error) failure {
	var cancelled *types.TransactionCanceledException
	if errors.As(err, &cancelled) {
		return classifyCancellation(cancelled.CancellationReasons)
	}
	var response *smithyhttp.ResponseError
	var api smithy.APIError
	if !errors.As(err, &api) || (errors.As(err, &response) && response.HTTPStatusCode() >= http.StatusInternalServerError) {
		return unanswered
	}
	switch api.ErrorCode() {
	case "ConditionalCheckFailedException":
		return conditionFailed
	case "TransactionConflictException", "ProvisionedThroughputExceededException", "ThrottlingException", "RequestLimitExceeded":
		return turnedAway
	case "TransactionInProgressException":
		return unanswered
	}
	return refused
}

func classifyCancellation(reasons []types.CancellationReason) failure {
	result := turnedAway
	for _, reason := range reasons {
		switch aws.ToString(reason.Code) {
		case "ConditionalCheckFailed":
			return conditionFailed
		case "ValidationError", "ItemCollectionSizeLimitExceeded":
			result = refused
		}
	}
	return result
}

// metTransaction reports whether a transaction was cancelled by another, and not for its conditions.
func metTransaction(err error) bool {
	var cancelled *types.TransactionCanceledException
	if !errors.As(err, &cancelled) || classifyCancellation(cancelled.CancellationReasons) != turnedAway {
		return false
	}
	return slices.ContainsFunc(cancelled.CancellationReasons, func(reason types.CancellationReason) bool {
		return aws.ToString(reason.Code) == "TransactionConflict"
	})
}

// retry repeats call while that may help. inDoubt is true if an attempt went unanswered.
func retry(ctx context.Context, call func(ctx context.Context, inDoubt bool) error) (inDoubt bool, err error) {
	pacer := store.NewPacer(retryBudget)
	for {
		attempt, cancel := context.WithTimeout(ctx, attemptTimeout)
		err = call(attempt, inDoubt)
		cancel()
		if err == nil || errors.Is(err, store.ErrBusy) {
			return inDoubt, err
		}
		switch classify(err) {
		case conditionFailed:
			return inDoubt, store.ErrConflict
		case refused:
			if !inDoubt {
				return false, fmt.Errorf("DynamoDB refused the request: %w", err)
			}
		case unanswered:
			inDoubt = true
		case turnedAway:
		}
		if !pacer.Pause(ctx) {
			return inDoubt, fmt.Errorf("%w: %w", store.ErrUnavailable, err)
		}
	}
}

// read retries a call that changes nothing.
func read[In, Out any](ctx context.Context, call func(context.Context, In, ...func(*dynamodb.Options)) (Out, error), input In) (output Out, err error) {
	_, err = retry(ctx, func(ctx context.Context, _ bool) (err error) {
		output, err = call(ctx, input)
		return err
	})
	return output, err
}
