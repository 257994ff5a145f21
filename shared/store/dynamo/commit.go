package dynamo

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/slicefn/slicefn/shared/store"
)

// Commit implements store.Store.
func (s *Store) Commit(ctx context.Context, writes ...store.Write) (store.Revision, error) {
	if err := store.CheckWrites(writes); err != nil {
		return store.Absent, err
	}
	revision := store.NewRevision()
	steps := make([]types.TransactWriteItem, len(writes))
	for i, write := range writes {
		table, err := s.tableName(write.Key.Table)
		if err != nil {
			return store.Absent, err
		}
		steps[i] = encodeWrite(table, write, revision)
	}
	impatient := slices.ContainsFunc(writes, func(write store.Write) bool { return write.Impatient })
	var token string
	inDoubt, err := retry(ctx, func(ctx context.Context, inDoubt bool) error {
		if !inDoubt {
			token = string(store.NewRevision())
		}
		err := s.send(ctx, steps, token)
		if impatient && !inDoubt && metTransaction(err) {
			return store.ErrBusy
		}
		return err
	})
	if inDoubt && errors.Is(err, store.ErrConflict) {
		err = s.confirm(ctx, writes, revision)
	}
	if err != nil {
		return store.Absent, err
	}
	return revision, nil
}

// send makes a lone put or delete a plain write, which costs half as much as a transaction.
func (s *Store) send(ctx context.Context, steps []types.TransactWriteItem, token string) (err error) {
	switch put, remove := steps[0].Put, steps[0].Delete; {
	case len(steps) == 1 && put != nil:
		_, err = s.client.PutItem(ctx, &dynamodb.PutItemInput{
			TableName: put.TableName, Item: put.Item,
			ConditionExpression: put.ConditionExpression, ExpressionAttributeValues: put.ExpressionAttributeValues,
		})
	case len(steps) == 1 && remove != nil:
		_, err = s.client.DeleteItem(ctx, &dynamodb.DeleteItemInput{
			TableName: remove.TableName, Key: remove.Key,
			ConditionExpression: remove.ConditionExpression, ExpressionAttributeValues: remove.ExpressionAttributeValues,
		})
	default:
		_, err = s.client.TransactWriteItems(ctx, &dynamodb.TransactWriteItemsInput{TransactItems: steps, ClientRequestToken: &token})
	}
	return err
}

// confirm settles a failed condition that follows a lost reply: the rival may have been our own
// first attempt. An item with our revision proves that; a commit that only deletes has had its
// effect once its items are gone. Otherwise nobody can tell.
func (s *Store) confirm(ctx context.Context, writes []store.Write, revision store.Revision) error {
	deleted := 0
	for _, write := range writes {
		item, err := s.Get(ctx, write.Key)
		if err != nil {
			return fmt.Errorf("%w: confirming a write whose reply was lost: %w", store.ErrUnavailable, err)
		}
		if item.Revision == revision {
			return nil
		}
		if write.Action == store.Delete && !item.Exists() {
			deleted++
		}
	}
	if deleted == len(writes) {
		return nil
	}
	return fmt.Errorf("%w: a reply was lost, and the item has changed since", store.ErrUnavailable)
}
