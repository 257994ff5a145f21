package dynamo

import (
	"context"
	"fmt"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/slicefn/slicefn/shared/store"
)

// GetEach implements store.BatchReader.
func (s *Store) GetEach(ctx context.Context, keys ...store.Key) ([]store.Item, error) {
	unread, err := s.batchOf(keys)
	if err != nil {
		return nil, err
	}
	found := map[storedKey]attributes{}
	pacer := store.NewPacer(retryBudget)
	for {
		output, err := read(ctx, s.client.BatchGetItem, &dynamodb.BatchGetItemInput{RequestItems: unread})
		if err != nil {
			return nil, err
		}
		for table, list := range output.Responses {
			for _, stored := range list {
				found[storedKey{table, textOf(stored[partitionAttribute]), textOf(stored[sortAttribute])}] = stored
			}
		}
		// DynamoDB leaves out the keys for which it had no capacity.
		unread = output.UnprocessedKeys
		if len(unread) == 0 {
			return s.decodeEach(keys, found)
		}
		if !pacer.Pause(ctx) {
			return nil, fmt.Errorf("%w: DynamoDB keeps leaving items of a batch unread", store.ErrUnavailable)
		}
	}
}

// storedKey has the table's name in DynamoDB.
type storedKey struct{ table, partition, sort string }

func (s *Store) batchOf(keys []store.Key) (map[string]types.KeysAndAttributes, error) {
	if err := store.CheckKeys(keys...); err != nil {
		return nil, err
	}
	batch := map[string]types.KeysAndAttributes{}
	for _, key := range keys {
		table, err := s.tableName(key.Table)
		if err != nil {
			return nil, err
		}
		batch[*table] = types.KeysAndAttributes{Keys: append(batch[*table].Keys, encodeKey(key)), ConsistentRead: new(true)}
	}
	return batch, nil
}

func (s *Store) decodeEach(keys []store.Key, found map[storedKey]attributes) (items []store.Item, err error) {
	items = make([]store.Item, len(keys))
	for i, key := range keys {
		items[i], err = decodeItem(key, found[storedKey{s.tables[key.Table], key.Partition, key.Sort}])
		if err != nil {
			return nil, err
		}
	}
	return items, nil
}
