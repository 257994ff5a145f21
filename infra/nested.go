package infra

import (
	"fmt"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/constructs-go/constructs/v10"

	"github.com/slicefn/slicefn/shared/catalog"
)

// CloudFormation allows 500. The rest is room for the next change, and for the user's own.
const maxResources = 400

// scopeOf returns where a function, its role, its logs and its routes go. Each API has a nested stack to
// itself, so that growth never moves one: CloudFormation would make its routes twice, and fail.
func (s *Slicefn) scopeOf(function catalog.Function) constructs.Construct {
	if function.API == "" {
		return s.scope
	}
	if s.Nested[function.API] == nil {
		s.Nested[function.API] = awscdk.NewNestedStack(s.scope, new(string(function.API)), nil)
	}
	return s.Nested[function.API]
}

func (s *Slicefn) checkRoom() error {
	counts := map[awscdk.Stack]int{}
	for _, construct := range *s.scope.Node().FindAll(constructs.ConstructOrder_PREORDER) {
		if *awscdk.CfnResource_IsCfnResource(construct) {
			counts[awscdk.Stack_Of(construct)]++
		}
	}
	for stack, count := range counts {
		if count > maxResources {
			return fmt.Errorf("the stack %s would have %d of slicefn's resources, and %d is the most: "+
				"give some of its functions another API in the catalog", *stack.Node().Path(), count, maxResources)
		}
	}
	return nil
}
