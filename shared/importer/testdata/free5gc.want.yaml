# free5GC at 127.0.0.41:8100, NRF http://127.0.0.40:8100, SCP 
# line:1: left out: "info" has no place in a network file or in serve's flags
# line:1: left out: free5GC also lets through sessions on SST 1 or 2 or 3 with no SD: add such a slice if a UE uses it
# line:6: repaired: MNC 1 is taken as 01
# line:11: repaired: SD 7 is taken as 000007. Likewise at line 46 (1, 000001)
# line:12: warning: left out: "300" is not an S-NSSAI: write sst or sst-sd with an SST from 0 to 255, such as 1 or 1-00c4a0
# line:13: repaired: 3-000007 has no instance, and gets one at the NRF that the NSSF registers with
# line:16: repaired: the NRF at http://127.0.0.40:8100 is named by its API root, since this is not the URI of its discovery service
# line:17: repaired: instance "050" of 1-0a0b0c is listed again, and kept once
# line:18: repaired: 4 has instances but no PLMN lists it, and is now a slice
# line:20: repaired: the instance is named nsi-1, since "050" cannot name it; peers still get that as its nsiId
# line:21: repaired: the instance has no usable nsiId, and gets nsi-2
# line:22: warning: "nowhere" is not an HTTP URL, and is left out
# line:24: left out: AMF set "7": its id must be new, and be mcc-mnc-region-set in a served PLMN; a region cannot be guessed
# line:26: left out: "amf-two" is not a UUID, or is in a set already
# line:32: left out: what a single AMF supports is not part of a network file: it reports that, or its set declares it
# line:33: repaired: no TA lists 3-000007, and a slice cannot be offered nowhere, so it is offered everywhere
# line:36: left out: 5-000001 is listed by no PLMN and has no instance
# line:37: repaired: TAC 12345 is taken as 012345
# line:41: left out: TA "54321" is in PLMN 002-02, which is not served
# line:47: left out: 9-000009, which home S-NSSAI 9 maps to, is no slice
plmns: ["001-01"]
areas:
  area-1:
    plmn: "001-01"
    tacs: ["000010"]
  area-2:
    plmn: "001-01"
    tacs: ["000010", "012345"]
  area-3:
    plmn: "001-01"
    tacs: ["012345"]
slices:
  slice-1-0a0b0c:
    snssai: "1-0a0b0c"
    areas: [area-1]
    instances:
      - id: "050"
        nrf: http://127.0.0.40:8100
  slice-3-000007:
    snssai: "3-000007"
    instances:
      - id: slice-3-000007
        nrf: http://127.0.0.40:8100
  slice-4:
    snssai: "4"
    areas: [area-2]
    instances:
      - id: nsi-1
        nsiId: "050"
        nrf: http://nrf.edge:8100
      - id: nsi-2
        nrf: http://nrf.other
amfSets:
  "001-01-0a-001":
    slices: [slice-1-0a0b0c]
    areas: [area-1]
    amfs: ["6f1d2c3b-0a4e-4b5c-8d6e-7f8091a2b3c4"]
    nrf: http://127.0.0.40:8100
partners:
  "999-70":
    mapping:
      "2-000001": slice-4
    barred:
      - slice: slice-4
        areas: [area-3]
