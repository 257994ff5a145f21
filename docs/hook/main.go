// Command hook is an example of a pool's hook. It runs a program of yours for each device that comes or goes:
//
//	go run ./docs/hook 127.0.0.1:9200 ./on-device.sh
//
// That is run as `on-device.sh add|remove DEVICE SST SD DNN`, and must be harmless to repeat.
package main

import (
	"encoding/json"
	"log"
	"net/http"
	"os"
	"os/exec"
	"strconv"
)

type event struct {
	Type string
	Data struct {
		Device, DNN string
		SNSSAI      struct {
			SST int
			SD  string
		}
	}
}

var actions = map[string]string{"slicefn.device.started": "add", "slicefn.device.ended": "remove"}

func provision(w http.ResponseWriter, r *http.Request) {
	var e event
	if err := json.NewDecoder(r.Body).Decode(&e); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	if action := actions[e.Type]; action != "" {
		cmd := exec.Command(os.Args[2], action, e.Data.Device, strconv.Itoa(e.Data.SNSSAI.SST), e.Data.SNSSAI.SD, e.Data.DNN)
		cmd.Stdout = os.Stdout
		// After any answer but a 2xx the event comes again, and the slice's later events wait for it.
		if err := cmd.Run(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
	}
	w.WriteHeader(http.StatusNoContent)
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: hook ADDRESS PROGRAM")
	}
	log.Fatal(http.ListenAndServe(os.Args[1], http.HandlerFunc(provision)))
}
