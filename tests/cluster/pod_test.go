package cluster

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	specs "github.com/opencontainers/runtime-spec/specs-go"
	"github.com/stretchr/testify/require"
	corev1 "k8s.io/api/core/v1"
)

const patience = time.Minute

// node does a kubelet's part under runc. Each pod has a network of its own, with nothing but loopback.
type node struct {
	t *testing.T
	// root has the image's files, and state runc's.
	root, state string
	// volume outlasts a pod, and secrets has a folder for each by its name.
	volume  string
	secrets map[string]string
}

func newNode(t *testing.T) *node {
	_, err := exec.LookPath("runc")
	if err != nil || os.Geteuid() != 0 {
		require.Empty(t, os.Getenv("CI"), "CI must run the image, which takes runc and root")
		t.Skip("running the image takes runc and root")
	}
	return &node{t: t, root: unpack(t, imageFor(t, runtime.GOARCH)), state: t.TempDir(), volume: t.TempDir(), secrets: map[string]string{}}
}

func (n *node) output(args ...string) string {
	n.t.Helper()
	output, err := exec.Command(args[0], args[1:]...).CombinedOutput()
	require.NoError(n.t, err, "%s", output)
	return strings.TrimSpace(string(output))
}

// source returns a folder with what a volume holds, open to the pod's group as fsGroup has it.
func (n *node) source(r release, volume corev1.Volume) string {
	dir := n.volume
	switch {
	case volume.ConfigMap != nil:
		dir = n.t.TempDir()
		for name, text := range r.configMap.Data {
			require.NoError(n.t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
		}
	case volume.Secret != nil:
		dir = n.secrets[volume.Secret.SecretName]
	}
	n.output("chgrp", "-R", fmt.Sprint(*r.deployment.Spec.Template.Spec.SecurityContext.FSGroup), dir)
	n.output("chmod", "-R", "g+rwX", dir)
	return dir
}

func (n *node) specOf(r release) specs.Spec {
	pod, container := r.deployment.Spec.Template.Spec, r.server()
	image, err := imageFor(n.t, runtime.GOARCH).ConfigFile()
	require.NoError(n.t, err)
	spec := specs.Spec{
		Version: "1.0.2",
		Root:    &specs.Root{Path: n.root, Readonly: *container.SecurityContext.ReadOnlyRootFilesystem},
		Process: &specs.Process{
			Args: append(image.Config.Entrypoint, container.Args...), Env: image.Config.Env, Cwd: image.Config.WorkingDir,
			User:            specs.User{UID: uint32(*pod.SecurityContext.RunAsUser), GID: uint32(*pod.SecurityContext.RunAsGroup)},
			NoNewPrivileges: true, Capabilities: &specs.LinuxCapabilities{},
		},
		Mounts: []specs.Mount{{Destination: "/proc", Type: "proc", Source: "proc"}, {Destination: "/dev", Type: "tmpfs", Source: "tmpfs"}},
		Linux: &specs.Linux{Namespaces: []specs.LinuxNamespace{
			{Type: specs.PIDNamespace}, {Type: specs.MountNamespace}, {Type: specs.NetworkNamespace},
		}},
	}
	for i, mount := range container.VolumeMounts {
		options := []string{"bind"}
		if mount.ReadOnly {
			options = append(options, "ro")
		}
		spec.Mounts = append(spec.Mounts, specs.Mount{Destination: mount.MountPath, Source: n.source(r, pod.Volumes[i]), Options: options})
	}
	return spec
}

type pod struct {
	*node
	release release
	id, pid string
	runc    *exec.Cmd
}

// start returns once the readiness probe passes.
func (n *node) start(r release) *pod {
	bundle := n.t.TempDir()
	config, err := json.Marshal(n.specOf(r))
	require.NoError(n.t, err)
	require.NoError(n.t, os.WriteFile(filepath.Join(bundle, "config.json"), config, 0o600))
	log, err := os.Create(filepath.Join(bundle, "log"))
	require.NoError(n.t, err)
	defer log.Close()
	p := &pod{node: n, release: r, id: "slicefn-" + rand.Text()}
	p.runc = exec.Command("runc", "--root", n.state, "run", "--bundle", bundle, "--pid-file", filepath.Join(bundle, "pid"), p.id)
	p.runc.Stdout, p.runc.Stderr = log, log
	require.NoError(n.t, p.runc.Start())
	n.t.Cleanup(func() {
		_ = exec.Command("runc", "--root", n.state, "delete", "--force", p.id).Run() // it may have stopped
		_ = p.runc.Wait()
	})
	probe := r.server().ReadinessProbe.HTTPGet
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		pid, _ := os.ReadFile(filepath.Join(bundle, "pid")) // there is none at first
		p.pid = string(pid)
		if p.pid != "" && strings.HasPrefix(p.get(r.port(n.t, probe.Port.StrVal), probe.Path), "200") {
			return p
		}
		said, _ := os.ReadFile(log.Name())
		require.True(n.t, time.Now().Before(deadline), "the pod is not ready: %s", said)
	}
}

// get returns the status, a space and the body.
func (p *pod) get(port int32, target string, flags ...string) string {
	args := append([]string{"--target", p.pid, "--net", "curl", "-s", "--noproxy", "*", "-w", "\n%{http_code}"}, flags...)
	output, _ := exec.Command("nsenter", append(args, fmt.Sprint("http://127.0.0.1:", port, target))...).Output() // the status tells
	end := max(strings.LastIndex(string(output), "\n"), 0)
	return strings.TrimSpace(string(output[end:])) + " " + string(output[:end])
}

func (p *pod) selects(flags ...string) string {
	query := url.Values{
		"nf-type": {"AMF"}, "nf-id": {"5f0c9a7e-61b2-4d83-a4f1-0e9d27c3b815"},
		"slice-info-request-for-pdu-session": {`{"sNssai":{"sst":1,"sd":"010203"},"roamingIndication":"NON_ROAMING"}`},
	}
	target := "/nnssf-nsselection/v2/network-slice-information?" + query.Encode()
	return p.get(p.release.port(p.t, "sbi"), target, append(flags, "--http2-prior-knowledge")...)
}

// cli is `kubectl exec`.
func (p *pod) cli(args ...string) string {
	return p.output(append([]string{"runc", "--root", p.state, "exec", p.id, "slicefn"}, args...)...)
}

func (p *pod) stop() {
	p.output("runc", "--root", p.state, "kill", p.id, "TERM")
	require.NoError(p.t, p.runc.Wait())
}

func TestThePodSelectsAndKeepsItsStateThroughAnUpgrade(t *testing.T) {
	n := newNode(t)
	p := n.start(render(t, "", setNetwork(t, "old")))
	require.Regexp(t, `^200 .*"nsiId":"old"`, p.selects())
	require.Contains(t, p.cli("version"), "v9.9.9")
	require.Contains(t, n.output("grep", "Uid", "/proc/"+p.pid+"/status"), "65532")
	p.cli("smoke")
	p.stop()

	p = n.start(render(t, "", setNetwork(t, "new")))
	require.Regexp(t, `^200 .*"nsiId":"new"`, p.selects())
	require.Contains(t, p.cli("status"), "Network version 2")
}

func TestThePodLeadsFree5GCToTheServicesEnforcerPort(t *testing.T) {
	r := render(t, "enforce: {enabled: true, allow: [10.244.0.0/16]}", setNetwork(t, "one"))
	require.EqualValues(t, 8532, r.service.Spec.Ports[1].Port)

	p := newNode(t).start(r)
	require.Contains(t, p.selects(), `"nrfId":"http://lab-slicefn.core.svc:8532/nnrf-disc/v1/nf-instances"`)
	require.Regexp(t, "^403 .*service-based", p.get(r.port(t, "enforcer"), "/admin/v1/network"))
}

func TestWithKeysOnlyTheProbesAndMetricsAreOpen(t *testing.T) {
	n := newNode(t)
	keys, slicefn := t.TempDir(), filepath.Join(n.root, "bin", "slicefn")
	n.output(slicefn, "keygen", "--out", keys)
	n.secrets["public-keys"] = keys
	token := n.output(slicefn, "token", "--key", filepath.Join(keys, "operator.key"), "--subject", "lab", "--scope", "nf-proxy")
	r := render(t, "keys: {secret: public-keys}", setNetwork(t, "one"))
	p := n.start(r)
	require.Regexp(t, "^401 ", p.selects())
	require.Regexp(t, "^200 ", p.selects("-H", "Authorization: Bearer "+token))

	annotations := r.deployment.Spec.Template.Annotations
	port, err := strconv.ParseInt(annotations["prometheus.io/port"], 10, 32)
	require.NoError(t, err)
	require.Regexp(t, `(?s)^200 .*slicefn_refusals_total`, p.get(int32(port), annotations["prometheus.io/path"]))
	require.Regexp(t, "^404 ", p.get(int32(port), "/admin/v1/network"))
	liveness := r.server().LivenessProbe.HTTPGet
	require.Regexp(t, "^200 ", p.get(r.port(t, liveness.Port.StrVal), liveness.Path))
}
