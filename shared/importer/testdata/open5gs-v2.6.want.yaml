# Open5GS at 127.0.0.44:7700, NRF http://[::1]:7700, SCP http://127.0.0.45:7700
# line:3: warning: the NRF behind the SCP is taken to be the first slice's, http://[::1]:7700
# line:3: warning: the file names no PLMN, so Open5GS's stock 999-70 is served: give yours with --plmn
# line:11: repaired: SD 10 is taken as 000010
# line:12: left out: a further address: slicefn takes the first
plmns: ["999-70"]
slices:
  slice-1-000010:
    snssai: "1-000010"
    instances:
      - id: "1"
        nrf: http://[::1]:7700
  slice-2:
    snssai: "2"
    instances:
      - id: "2"
        nrf: http://127.0.0.42:80
anyPartner: true
