// Package cluster tests the Helm chart and the image, short of a cluster. It is a module of its own, so that
// the product needs neither Helm nor Kubernetes.
package cluster

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/apimachinery/pkg/util/yaml"
)

const checkout = "../.."

// release is the objects that the chart renders. One that it does not is nil.
type release struct {
	deployment *appsv1.Deployment
	job        *batchv1.Job
	service    *corev1.Service
	configMap  *corev1.ConfigMap
	claim      *corev1.PersistentVolumeClaim
	account    *corev1.ServiceAccount
}

func writeFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func helm(args ...string) (stdout []byte, stderr string, err error) {
	var problems strings.Builder
	cmd := exec.Command("go", append([]string{"tool", "helm"}, args...)...)
	cmd.Env = append(os.Environ(), "KUBECONFIG="+os.DevNull)
	cmd.Stderr = &problems
	stdout, err = cmd.Output()
	return stdout, problems.String(), err
}

var chart = filepath.Join(checkout, "infra", "chart")

// render holds each object to its Kubernetes type, in which an unknown or repeated member is an error.
func render(t *testing.T, values string, flags ...string) (r release) {
	args := []string{"template", "lab", chart, "--namespace", "core", "--values", writeFile(t, "values.yaml", values)}
	manifests, stderr, err := helm(append(args, flags...)...)
	require.NoError(t, err, stderr)
	scheme := runtime.NewScheme()
	require.NoError(t, errors.Join(corev1.AddToScheme(scheme), appsv1.AddToScheme(scheme), batchv1.AddToScheme(scheme)))
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	documents := yaml.NewYAMLReader(bufio.NewReader(bytes.NewReader(manifests)))
	for {
		document, err := documents.Read()
		if errors.Is(err, io.EOF) {
			r.requireLinks(t)
			return r
		}
		object, _, err := decoder.Decode(document, nil, nil)
		require.NoError(t, err, "%s", document)
		require.Empty(t, validation.IsDNS1035Label(object.(metav1.Object).GetName()))
		r.add(t, object)
	}
}

func (r *release) add(t *testing.T, object runtime.Object) {
	switch object := object.(type) {
	case *appsv1.Deployment:
		r.deployment = object
	case *batchv1.Job:
		r.job = object
	case *corev1.Service:
		r.service = object
	case *corev1.ConfigMap:
		r.configMap = object
	case *corev1.PersistentVolumeClaim:
		r.claim = object
	case *corev1.ServiceAccount:
		r.account = object
	default:
		t.Fatalf("the chart has a %T, which nothing here checks", object)
	}
}

func (r release) server() corev1.Container { return r.deployment.Spec.Template.Spec.Containers[0] }

func (r release) port(t *testing.T, name string) int32 {
	at := slices.IndexFunc(r.server().Ports, func(port corev1.ContainerPort) bool { return port.Name == name })
	require.GreaterOrEqual(t, at, 0, "the container has no port %s", name)
	return r.server().Ports[at].ContainerPort
}

// requireLinks checks what the types cannot: that the objects' names and labels lead to each other.
func (r release) requireLinks(t *testing.T) {
	selector := labels.SelectorFromSet(r.service.Spec.Selector)
	require.True(t, selector.Matches(labels.Set(r.deployment.Spec.Template.Labels)))
	require.Equal(t, r.deployment.Spec.Selector.MatchLabels, r.deployment.Spec.Template.Labels)
	for _, port := range r.service.Spec.Ports {
		r.port(t, port.TargetPort.StrVal)
	}
	pods := []corev1.PodSpec{r.deployment.Spec.Template.Spec}
	if r.job != nil {
		require.False(t, selector.Matches(labels.Set(r.job.Spec.Template.Labels)), "requests would go to the Job")
		pods = append(pods, r.job.Spec.Template.Spec)
	}
	for _, pod := range pods {
		require.Equal(t, r.account.Name, pod.ServiceAccountName)
		require.Len(t, pod.Volumes, len(pod.Containers[0].VolumeMounts))
		for i, volume := range pod.Volumes {
			require.Equal(t, volume.Name, pod.Containers[0].VolumeMounts[i].Name)
			if volume.ConfigMap != nil {
				require.Equal(t, r.configMap.Name, volume.ConfigMap.Name)
			}
			if volume.PersistentVolumeClaim != nil && r.claim != nil {
				require.Equal(t, r.claim.Name, volume.PersistentVolumeClaim.ClaimName)
			}
		}
	}
}

func networkWith(instance string) string {
	return "plmns: [001-01]\nslices:\n  video:\n    snssai: 1-010203\n    admission: {maxUes: 5}\n" +
		"    instances: [{id: " + instance + ", nrf: 'http://nrf:8000'}] # {{ not a template }}\n"
}

func setNetwork(t *testing.T, instance string) string {
	return "--set-file=network=" + writeFile(t, "network.yaml", networkWith(instance))
}

func TestHelmFindsNoFaultInTheChart(t *testing.T) {
	output, stderr, err := helm("lint", "--strict", chart)
	require.NoError(t, err, "%s%s", output, stderr)
}

func TestAChangedNetworkStartsANewPod(t *testing.T) {
	before, after := render(t, "", setNetwork(t, "old")), render(t, "", setNetwork(t, "new"))
	require.Equal(t, networkWith("old"), before.configMap.Data["network.yaml"])
	require.NotEqual(t, before.deployment.Spec.Template, after.deployment.Spec.Template)
	require.Equal(t, appsv1.RecreateDeploymentStrategyType, after.deployment.Spec.Strategy.Type)
	require.NotNil(t, after.claim)
	require.Nil(t, after.job)
}

func TestReplicasOfAStackGetTheirNetworkFromAJob(t *testing.T) {
	const values = "{replicas: 3, stack: {name: slicefn-dev, region: eu-west-1}}"
	before, after := render(t, values, setNetwork(t, "old")), render(t, values, setNetwork(t, "new"))
	require.EqualValues(t, 3, *after.deployment.Spec.Replicas)
	require.Nil(t, after.claim)
	require.Contains(t, after.server().Args, "--stack=slicefn-dev")
	require.NotRegexp(t, "--network|--insecure", strings.Join(after.server().Args, " "))
	require.Equal(t, []corev1.EnvVar{{Name: "AWS_REGION", Value: "eu-west-1"}}, after.server().Env)
	require.Equal(t, before.deployment.Spec.Template, after.deployment.Spec.Template, "no replica restarts")
	require.NotEqual(t, before.job.Name, after.job.Name)
	require.Equal(t, []string{"apply", "/network/network.yaml", "--stack=slicefn-dev"}, after.job.Spec.Template.Spec.Containers[0].Args)
	require.Nil(t, render(t, values).job, "with no network given, the stack keeps its own")
}

func TestValuesThatCannotWorkAreRefused(t *testing.T) {
	for setting, want := range map[string]string{
		"replicas=2": "set stack.name", "tls.mutual=true": "need tls.secret", "network.plmns=x": "network",
		"key.secret=keys": "key", "image.tag=20300131": "tag", "fullnameOverride=5gc": "starts with a letter",
		"enforce.enabled=true": "enforce.allow",
	} {
		_, stderr, err := helm("template", chart, "--set", setting)
		require.Error(t, err)
		require.Contains(t, stderr, want)
	}
}

func TestTheValuesInTheDocsRender(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(checkout, "docs", "cores.md"))
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```yaml\n# slicefn's values.*?\n(.*?)```").FindAllSubmatch(page, -1)
	require.Len(t, blocks, 2)
	for _, block := range blocks {
		require.Regexp(t, `--nrf=http://\S+`, strings.Join(render(t, string(block[1])).server().Args, " "))
	}
}
