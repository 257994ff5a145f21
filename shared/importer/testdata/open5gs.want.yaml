# Open5GS at 127.0.0.44:7700, NRF http://127.0.0.40:7700, SCP 
# line:1: left out: "logger" has no place in a network file or in serve's flags
# line:4: warning: the file names no PLMN, so Open5GS's stock 999-70 is served: give yours with --plmn
# line:15: repaired: SD 0x80 is taken as 000080
# line:16: left out: 1 has an earlier entry, which is the one that Open5GS answers with
plmns: ["999-70"]
slices:
  slice-1:
    snssai: "1"
    instances:
      - id: "1"
        nrf: http://127.0.0.40:7700
  slice-1-000080:
    snssai: "1-000080"
    instances:
      - id: "2"
        nrf: http://127.0.0.42:7700
  slice-2-1e0000:
    snssai: "2-1e0000"
    instances:
      - id: "4"
        nrf: https://nrf.edge
anyPartner: true
