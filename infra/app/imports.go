package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awscertificatemanager"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsdynamodb"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsec2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awss3"
	"github.com/aws/aws-cdk-go/awscdk/v2/awssns"

	"github.com/slicefn/slicefn/infra"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/store"
)

// needs reports whether a setting is there, and notes if it lacks another that it cannot do without.
func (s *settings) needs(name, other string) bool {
	if setting(name) != "" && setting(other) == "" {
		s.problems = append(s.problems, fmt.Errorf("%s needs %s too", name, other))
	}
	return setting(name) != "" && setting(other) != ""
}

// importResources refers to what exists by its id, with no look-up, so that it works offline.
func (s *settings) importResources(stack awscdk.Stack, props *infra.Props) {
	s.needs("SUBNETS", "VPC")
	s.needs("SECURITY_GROUPS", "VPC")
	if s.needs("VPC", "SUBNETS") {
		subnets := lists.Map(words("SUBNETS"), func(id string) awsec2.ISubnet { return awsec2.Subnet_FromSubnetId(stack, &id, &id) })
		props.VPC = &infra.VPC{
			VPC:     awsec2.Vpc_FromVpcAttributes(stack, new("vpc"), &awsec2.VpcAttributes{VpcId: new(setting("VPC")), AvailabilityZones: stack.AvailabilityZones()}),
			Subnets: &awsec2.SubnetSelection{Subnets: &subnets},
			SecurityGroups: lists.Map(words("SECURITY_GROUPS"), func(id string) awsec2.ISecurityGroup {
				return awsec2.SecurityGroup_FromSecurityGroupId(stack, &id, &id, nil)
			}),
		}
	}
	s.needs("CERTIFICATE", "DOMAIN")
	s.needs("TRUST_STORE", "DOMAIN")
	s.needs("TRUST_STORE_VERSION", "TRUST_STORE")
	if s.needs("DOMAIN", "CERTIFICATE") {
		props.Domain = &infra.Domain{Name: setting("DOMAIN"), Certificate: awscertificatemanager.Certificate_FromCertificateArn(stack, new("certificate"), new(setting("CERTIFICATE")))}
		props.Domain.TrustStoreVersion = setting("TRUST_STORE_VERSION")
		props.Domain.TrustStoreBucket = one(s, "TRUST_STORE", func(uri string) (awss3.IBucket, error) {
			bucket, key, _ := strings.Cut(strings.TrimPrefix(uri, "s3://"), "/")
			if !strings.HasPrefix(uri, "s3://") || bucket == "" || key == "" {
				return nil, errors.New("write s3://bucket/key")
			}
			props.Domain.TrustStoreKey = key
			return awss3.Bucket_FromBucketName(stack, new("trust-store"), &bucket), nil
		})
	}
	if s.needs("OWNERSHIP_CERTIFICATE", "TRUST_STORE") && props.Domain != nil {
		arn := setting("OWNERSHIP_CERTIFICATE")
		props.Domain.Ownership = awscertificatemanager.Certificate_FromCertificateArn(stack, new("ownership"), &arn)
	}

	props.Tables = map[store.Table]awsdynamodb.ITable{}
	many(s, "TABLES", func(text string) (awsdynamodb.ITable, error) {
		name, arn, _ := strings.Cut(text, "=")
		tableARN, _, hasStream := strings.Cut(arn, "/stream/")
		table, attributes := store.Table(name), &awsdynamodb.TableAttributes{TableArn: &tableARN}
		if !slices.Contains(store.Tables(), table) || props.Tables[table] != nil || !strings.Contains(tableARN, ":table/") || (!hasStream && table != store.NSCE) {
			return nil, errors.New("write network=, nssf=, nsacf= or nsce= and the ARN of the table's stream, each once")
		}
		if hasStream {
			attributes.TableStreamArn = &arn
		}
		props.Tables[table] = awsdynamodb.Table_FromTableAttributes(stack, &name, attributes)
		return props.Tables[table], nil
	})
	if arn := setting("ALARM_TOPIC"); arn != "" {
		props.AlarmTopic = awssns.Topic_FromTopicArn(stack, new("alarm-topic"), &arn)
	}
}
