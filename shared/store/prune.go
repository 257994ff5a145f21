package store

import "context"

// Prune removes the first records that a query finds, as many as one commit takes. Call it as often
// as records are added, and it keeps up.
func Prune(ctx context.Context, s Store, query Query) error {
	return Update(ctx, s, func(tx *Tx) error {
		for item, err := range s.Query(ctx, query) {
			if err != nil {
				return err
			}
			if len(tx.writes)+1+item.Parts > MaxCommitItems {
				break
			}
			Document{s, item}.Delete(tx)
		}
		return nil
	})
}
