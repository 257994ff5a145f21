package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation/types"
	"github.com/aws/aws-sdk-go-v2/service/ssm"
	ssmtypes "github.com/aws/aws-sdk-go-v2/service/ssm/types"
	"github.com/aws/aws-sdk-go-v2/service/sts"

	"github.com/slicefn/slicefn/shared/deployed"
)

// bootstrapParameter is what `cdk bootstrap` leaves in a Region.
const bootstrapParameter = "/cdk-bootstrap/hnb659fds/version"

// account is one Region of the account that CDK will deploy to.
type account struct{ config aws.Config }

var profileFlag = regexp.MustCompile(`--profile[= ]+['"]?([^\s'"]+)`)

// profile is the one that CDKFLAGS names, if any. All that we do must be in the same account as the deploy.
func profile() string {
	match := profileFlag.FindStringSubmatch(os.Getenv("CDKFLAGS"))
	if match == nil {
		return ""
	}
	return match[1]
}

func openAccount(ctx context.Context, region string) (*account, error) {
	settings, err := config.LoadDefaultConfig(ctx, config.WithRegion(region), config.WithSharedConfigProfile(profile()))
	if err != nil {
		return nil, fmt.Errorf("reading your AWS configuration: %w", err)
	}
	if settings.Region == "" {
		return nil, errors.New("your AWS configuration names no Region: add one, as in REGION=eu-west-1")
	}
	return &account{settings}, nil
}

// id is empty if STS does not answer, as in a network that has no way to it.
func (a *account) id(ctx context.Context) string {
	output, err := sts.NewFromConfig(a.config).GetCallerIdentity(ctx, &sts.GetCallerIdentityInput{})
	if err != nil {
		return ""
	}
	return aws.ToString(output.Account)
}

// liveTemplate is empty if there is no stack, or only what a first deploy that failed has left.
func (a *account) liveTemplate(ctx context.Context, name string) (string, error) {
	stack, err := deployed.Describe(ctx, a.config, name)
	if errors.Is(err, deployed.ErrNoStack) {
		return "", nil
	}
	if err != nil {
		return "", cannotLook(err)
	}
	if stack.StackStatus == types.StackStatusRollbackComplete || stack.StackStatus == types.StackStatusReviewInProgress {
		return "", nil
	}
	input := &cloudformation.GetTemplateInput{StackName: &name}
	output, err := cloudformation.NewFromConfig(a.config).GetTemplate(ctx, input)
	if err != nil {
		return "", cannotLook(err)
	}
	return aws.ToString(output.TemplateBody), nil
}

func cannotLook(err error) error {
	return fmt.Errorf("%w\nA deploy first looks at the live stack: it needs AWS credentials that allow "+
		"cloudformation:DescribeStacks and cloudformation:GetTemplate", err)
}

// lacksBootstrap is false in doubt. A bootstrap changes a stack that the whole account shares, and CDK
// itself says if it needs one.
func (a *account) lacksBootstrap(ctx context.Context) bool {
	_, err := ssm.NewFromConfig(a.config).GetParameter(ctx, &ssm.GetParameterInput{Name: new(bootstrapParameter)})
	_, lacks := errors.AsType[*ssmtypes.ParameterNotFound](err)
	if err != nil && !lacks {
		fmt.Printf("Taking the account to be bootstrapped, since %s cannot be read: %v\n", bootstrapParameter, err)
	}
	return lacks
}
