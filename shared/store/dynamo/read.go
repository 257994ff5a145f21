package dynamo

import (
	"context"
	"fmt"
	"iter"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/slicefn/slicefn/shared/store"
)

// Get implements store.Store.
func (s *Store) Get(ctx context.Context, key store.Key) (store.Item, error) {
	if err := store.CheckKeys(key); err != nil {
		return store.Item{}, err
	}
	table, err := s.tableName(key.Table)
	if err != nil {
		return store.Item{}, err
	}
	output, err := read(ctx, s.client.GetItem, &dynamodb.GetItemInput{TableName: table, Key: encodeKey(key), ConsistentRead: new(true)})
	if err != nil {
		return store.Item{}, err
	}
	return decodeItem(key, output.Item)
}

// GetAll implements store.Store.
func (s *Store) GetAll(ctx context.Context, keys ...store.Key) ([]store.Item, error) {
	if err := store.CheckKeys(keys...); err != nil {
		return nil, err
	}
	gets := make([]types.TransactGetItem, len(keys))
	for i, key := range keys {
		table, err := s.tableName(key.Table)
		if err != nil {
			return nil, err
		}
		gets[i].Get = &types.Get{TableName: table, Key: encodeKey(key)}
	}
	output, err := read(ctx, s.client.TransactGetItems, &dynamodb.TransactGetItemsInput{TransactItems: gets})
	if err != nil {
		return nil, err
	}
	if len(output.Responses) != len(keys) {
		return nil, fmt.Errorf("%w: %d answers for %d keys", store.ErrUnavailable, len(output.Responses), len(keys))
	}
	items := make([]store.Item, len(keys))
	for i, response := range output.Responses {
		if items[i], err = decodeItem(keys[i], response.Item); err != nil {
			return nil, err
		}
	}
	return items, nil
}

// Query implements store.Store.
func (s *Store) Query(ctx context.Context, query store.Query) iter.Seq2[store.Item, error] {
	return func(yield func(store.Item, error) bool) {
		input, err := s.queryInput(query)
		for err == nil {
			var page *dynamodb.QueryOutput
			if page, err = read(ctx, s.client.Query, input); err != nil {
				break
			}
			for _, stored := range page.Items {
				key := store.Key{Table: query.Table, Partition: query.Partition, Sort: textOf(stored[sortAttribute])}
				if item, err := decodeItem(key, stored); !yield(item, err) || err != nil {
					return
				}
			}
			if len(page.LastEvaluatedKey) == 0 {
				return
			}
			input.ExclusiveStartKey = page.LastEvaluatedKey
		}
		yield(store.Item{}, err)
	}
}

func (s *Store) queryInput(query store.Query) (*dynamodb.QueryInput, error) {
	condition, values := partitionAttribute+" = :partition", attributes{":partition": text(query.Partition)}
	switch {
	case query.From != "" && query.To != "":
		condition += " AND " + sortAttribute + " BETWEEN :first AND :last"
		values[":first"], values[":last"] = text(query.From), text(query.To)
	case query.From != "":
		condition, values[":first"] = condition+" AND "+sortAttribute+" >= :first", text(query.From)
	case query.To != "":
		condition, values[":last"] = condition+" AND "+sortAttribute+" <= :last", text(query.To)
	}
	table, err := s.tableName(query.Table)
	input := &dynamodb.QueryInput{
		TableName: table, KeyConditionExpression: &condition, ExpressionAttributeValues: values, ConsistentRead: new(true),
	}
	if query.PageSize > 0 {
		input.Limit = &query.PageSize
	}
	return input, err
}
