// Package deployed asks CloudFormation about a stack.
package deployed

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation/types"
	"github.com/aws/smithy-go"
)

// ErrNoStack is the error for a name that no stack of the account and Region has.
var ErrNoStack = errors.New("there is no such stack")

// Describe returns the stack with a name or an id.
func Describe(ctx context.Context, config aws.Config, name string) (types.Stack, error) {
	input := &cloudformation.DescribeStacksInput{StackName: &name}
	output, err := cloudformation.NewFromConfig(config).DescribeStacks(ctx, input)
	// CloudFormation has no code of its own for this.
	refusal, refused := errors.AsType[smithy.APIError](err)
	if refused && strings.Contains(refusal.ErrorMessage(), "does not exist") {
		return types.Stack{}, ErrNoStack
	}
	if err != nil {
		return types.Stack{}, fmt.Errorf("asking CloudFormation about the stack %s: %w", name, err)
	}
	if len(output.Stacks) == 0 {
		return types.Stack{}, ErrNoStack
	}
	return output.Stacks[0], nil
}
