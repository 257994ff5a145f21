openapi: 3.0.3
info:
  title: slicefn operator's API
  version: "1"
  description: What the CLI and the console call. A request body with an unknown member is refused.
security: [{operator: []}, {}]
paths:
  /admin/v1/network:
    get:
      summary: The running network
      responses:
        "200":
          description: The network and its version
          content:
            application/json:
              schema:
                type: object
                required: [version, deployment, network]
                properties: {version: {type: integer}, deployment: {type: string}, network: {$ref: "#/components/schemas/Network"}}
        default: {$ref: "#/components/responses/Problem"}
    put:
      summary: Replace the network
      description: 409 if a slice with admitted UEs would go, 412 if the version is not ifVersion.
      parameters:
        - {name: dryRun, in: query, schema: {type: boolean}}
        - {name: force, in: query, schema: {type: boolean}}
        - {name: ifVersion, in: query, schema: {type: integer, minimum: 0}}
        - {name: of, in: query, description: The deployment that ifVersion is meant for; any other ignores it, schema: {type: string}}
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Network"}}
          application/yaml: {schema: {$ref: "#/components/schemas/Network"}}
      responses:
        "200":
          description: What changed, or would; the list stops at 1,000
          content:
            application/json:
              schema:
                type: object
                required: [baseVersion, differences, total]
                properties:
                  baseVersion: {type: integer}
                  total: {type: integer}
                  needsForce: {type: string, description: Why the apply of a dry run would be refused}
                  differences:
                    type: array
                    items: {type: object, required: [path], properties: {path: {type: string}, old: {type: string}, new: {type: string}}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/slices/{name}/state:
    put:
      summary: Take a slice down or up
      parameters: [{name: name, in: path, required: true, schema: {type: string}}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [down]
              properties:
                down: {type: boolean}
                alternative: {type: string, description: Overrides the one in the network file}
                percent: {type: integer, minimum: 0, maximum: 100, description: The share of UEs that AMFs are told to move}
                newUesOnly: {type: boolean, description: On coming up; UEs that were moved may stay}
      responses: {"200": {$ref: "#/components/responses/Outcome"}, default: {$ref: "#/components/responses/Problem"}}
  /admin/v1/instances/{id}/state:
    put:
      summary: Take an instance down or up
      parameters: [{name: id, in: path, required: true, schema: {type: string}}]
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [down], properties: {down: {type: boolean}}}}}
      responses: {"200": {$ref: "#/components/responses/Outcome"}, default: {$ref: "#/components/responses/Problem"}}
  /admin/v1/admission:
    get:
      summary: Counts and maxima
      parameters: [{name: slice, in: query, schema: {type: string}}]
      responses:
        "200":
          description: Each slice that is subject to admission control
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Admission"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/admission/holders:
    get:
      summary: The NFs that hold a slice's places
      parameters:
        - {name: slice, in: query, required: true, schema: {type: string}}
      responses:
        "200":
          description: The largest first. A UE that two AMFs have is under both.
          content:
            application/json:
              schema:
                type: object
                required: [slice, nfs]
                properties:
                  slice: {type: string}
                  counting:
                    type: integer
                    description: Set while members of stored format 1 are missing from the list. It is a percentage, and each request takes it further.
                  nfs:
                    type: array
                    items:
                      type: object
                      required: [ues, pdus]
                      properties:
                        nf: {type: string, description: Left out for the sessions that came with no NF}
                        ues: {type: integer}
                        pdus: {type: integer}
                        local: {type: boolean, description: The numbers include a local NSACF's shares}
                        enforcer: {type: boolean, description: The id under which the enforcer's sessions are counted}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/admission/releases:
    post:
      summary: Remove the entries of an NF that has died
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: Give one of nf, noNf and everyone.
              properties:
                nf: {type: string}
                noNf: {type: boolean, description: The sessions that came with no NF}
                everyone: {type: boolean, description: Every NF's entries. It needs a slice.}
                slice: {type: string, description: Left out for all slices}
                from: {$ref: "#/components/schemas/Position"}
      responses:
        "200":
          description: What this request removed. While there is a next, send it as from.
          content:
            application/json:
              schema:
                type: object
                required: [ues, pdus]
                properties:
                  ues: {type: integer}
                  pdus: {type: integer}
                  shares: {type: integer, description: The places that the NF held as a local NSACF}
                  next: {$ref: "#/components/schemas/Position"}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/usage:
    get:
      summary: What each vertical had on each UTC day
      parameters:
        - {name: from, in: query, schema: {type: string, format: date}}
        - {name: to, in: query, schema: {type: string, format: date}}
      responses:
        "200":
          description: By day, and then by vertical
          content:
            application/json:
              schema:
                type: array
                items:
                  type: object
                  required: [day, vertical, retrievals, deliveredUes]
                  properties: {day: {type: string}, vertical: {type: string}, retrievals: {type: integer}, deliveredUes: {type: integer}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/status:
    get:
      summary: The deployment at a glance
      responses:
        "200": {description: The status, content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/map:
    get:
      summary: How each slice stands in a page of areas
      parameters:
        - {name: areas, in: query, description: A part of the areas' names, schema: {type: string}}
        - {name: from, in: query, description: The number of areas to skip, schema: {type: integer, minimum: 0}}
      responses:
        "200": {description: The page, content: {application/json: {schema: {$ref: "#/components/schemas/Map"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/changes:
    get:
      summary: Who changed what
      parameters: [{name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 20}}]
      responses:
        "200":
          description: Newest first
          content:
            application/json:
              schema:
                type: array
                items:
                  type: object
                  required: [time, who, what]
                  properties: {time: {type: string, format: date-time}, who: {type: string}, what: {type: string}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/explanations:
    post:
      summary: What the NSSF answers for a UE, and why
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Case"}}}}
      responses:
        "200": {description: The decision, content: {application/json: {schema: {$ref: "#/components/schemas/Explanation"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/reports/{amf}:
    delete:
      summary: Remove an AMF's availability report
      parameters: [{name: amf, in: path, required: true, schema: {type: string}}]
      responses: {"200": {$ref: "#/components/responses/Outcome"}, default: {$ref: "#/components/responses/Problem"}}
  /admin/v1/subscriptions/{id}:
    delete:
      summary: End a subscription to the NSSF or the NSACF
      parameters: [{name: id, in: path, required: true, schema: {type: string}}]
      responses: {"200": {$ref: "#/components/responses/Outcome"}, default: {$ref: "#/components/responses/Problem"}}
  /admin/v1/sessions:
    get:
      summary: A page of the PDU sessions that the enforcer has seen open, by slice
      parameters:
        - {name: slice, in: query, description: A name or an S-NSSAI, schema: {type: string}}
        - {name: ue, in: query, description: A SUPI, schema: {type: string}}
        - {name: reveal, in: query, description: Give whole SUPIs, schema: {type: boolean}}
        - {name: after, in: query, description: The next of the page before, schema: {type: string}}
      responses:
        "200":
          description: About 1,000 sessions at most
          content:
            application/json:
              schema:
                type: object
                required: [sessions]
                properties:
                  next: {type: string, description: Absent on the last page}
                  sessions:
                    type: array
                    items:
                      type: object
                      required: [ue, pduSessionId, snssai, since, state]
                      properties:
                        ue: {type: string, description: "The last four characters of the SUPI, unless it is revealed"}
                        pduSessionId: {type: integer}
                        slice: {type: string, description: Absent if the network file does not name it}
                        snssai: {type: string}
                        dnn: {type: string}
                        tai: {type: string, description: Where the UE was when it asked}
                        since: {type: string, format: date-time}
                        state: {type: string, enum: [open, unjudged, uncounted, releasing]}
                        reason: {type: string, description: Why it is being released}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/sessions/removals:
    post:
      summary: Forget sessions whose end was missed, and give their places back. No core is told
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: Give ue, slice or both, or else all.
              properties:
                ue: {type: string, description: A SUPI}
                slice: {type: string, description: A name or an S-NSSAI}
                all: {type: boolean}
                after: {type: string}
      responses:
        "200":
          description: What this request forgot. While there is a next, send it as after.
          content:
            application/json:
              schema: {type: object, required: [sessions], properties: {sessions: {type: integer}, next: {type: string}}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/leases:
    get:
      summary: The pools and their leases
      parameters:
        - {name: ended, in: query, description: Include those that have ended, schema: {type: boolean}}
        - {name: from, in: query, description: Leave out those that end before, schema: {type: string, format: date-time}}
        - {name: to, in: query, description: Leave out those that start after, schema: {type: string, format: date-time}}
      responses:
        "200":
          description: At most 20,000 leases, in the order of their starts
          content:
            application/json:
              schema:
                type: object
                required: [pools, leases, total]
                properties:
                  total: {type: integer}
                  leases: {type: array, items: {$ref: "#/components/schemas/Lease"}}
                  pools:
                    type: array
                    items:
                      type: object
                      required: [name, slices]
                      properties:
                        name: {type: string}
                        slices: {type: array, items: {type: string}}
                        hookError: {type: string, description: Why events are waiting for the hook}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/leases/{id}:
    delete:
      summary: End a lease, or cancel a booking
      parameters: [{name: id, in: path, required: true, schema: {type: string}}]
      responses: {"200": {$ref: "#/components/responses/Outcome"}, default: {$ref: "#/components/responses/Problem"}}
  /admin/v1/chart:
    get:
      summary: A slice's load and outages
      parameters:
        - {name: slice, in: query, required: true, description: Its name, schema: {type: string}}
        - {name: hours, in: query, description: How far back, schema: {type: integer, minimum: 1, maximum: 840, default: 24}}
      responses:
        "200": {description: The chart, content: {application/json: {schema: {$ref: "#/components/schemas/Chart"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/clients:
    get:
      summary: The verticals' clients, those that are revoked too
      responses:
        "200": {description: By vertical, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Client"}}}}}
        default: {$ref: "#/components/responses/Problem"}
    post:
      summary: Make a client
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [vertical]
              properties:
                vertical: {type: string}
                publicKey: {type: string, description: PEM or a JWKS for private_key_jwt. With none the client gets a secret.}
      responses:
        "201": {description: The only answer that has the secret, content: {application/json: {schema: {$ref: "#/components/schemas/Client"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/clients/{id}:
    delete:
      summary: Revoke a client and its tokens
      parameters: [{name: id, in: path, required: true, schema: {type: string}}]
      responses: {"200": {$ref: "#/components/responses/Outcome"}, default: {$ref: "#/components/responses/Problem"}}
  /admin/v1/invoice:
    get:
      summary: A vertical's month
      parameters:
        - {name: vertical, in: query, required: true, schema: {type: string}}
        - {name: month, in: query, description: Such as 2030-01; by default this one, schema: {type: string}}
      responses:
        "200":
          description: As the vertical gets it. /portal/account.openapi.yaml describes it.
          content: {application/json: {schema: {type: object, additionalProperties: true, required: [currency, total, lines]}}}
        default: {$ref: "#/components/responses/Problem"}
  /admin/v1/backup:
    get:
      summary: A consistent copy of the store of `slicefn serve`. A stack and its replicas do not have this route.
      responses:
        "200":
          description: The file slicefn.db
          headers: {Repr-Digest: {required: true, description: Its SHA-256 by RFC 9530, schema: {type: string}}}
          content: {application/octet-stream: {schema: {type: string, format: binary}}}
        default: {$ref: "#/components/responses/Problem"}
components:
  securitySchemes:
    operator: {type: http, scheme: bearer, bearerFormat: JWT, description: "From `slicefn token --scope admin`; none on a deployment with no keys"}
  responses:
    Outcome:
      description: How things stand now
      content:
        application/json:
          schema: {type: object, required: [changed, summary], properties: {changed: {type: boolean}, summary: {type: string}}}
    Problem:
      description: A refusal
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
  schemas:
    Network: {type: object, additionalProperties: true, description: A network file; network.schema.json describes it}
    Problem:
      type: object
      required: [status, detail]
      properties:
        title: {type: string}
        status: {type: integer}
        cause: {type: string}
        detail: {type: string}
        invalidParams: {type: array, items: {type: object, properties: {param: {type: string}, reason: {type: string}}}}
    Chart:
      type: object
      required: [start, end, outages]
      properties:
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        ues: {type: array, description: A point for each of some equal steps; null where nothing was measured, items: {type: number, nullable: true}}
        pduSessions: {type: array, items: {type: number, nullable: true}}
        maxUes: {type: integer}
        maxPdus: {type: integer}
        availability: {type: number, description: Percent of this month's recorded time}
        trouble: {type: string, description: Why the load is missing}
        outages:
          type: array
          description: The last 1,000
          items:
            type: object
            properties:
              start: {type: string, format: date-time}
              end: {type: string, format: date-time}
              state: {type: string, enum: [down, replaced]}
              cause: {type: string, enum: [operator, instances, coverage]}
    Client:
      type: object
      required: [clientId, vertical, method, created]
      properties:
        clientId: {type: string}
        clientSecret: {type: string}
        vertical: {type: string}
        method: {type: string, enum: [client_secret, private_key_jwt]}
        created: {type: string, format: date-time}
        revoked: {type: string, format: date-time}
    Lease:
      type: object
      required: [id, state, api, vertical, pool, snssai, tas, start, devices]
      properties:
        id: {type: string}
        state: {type: string, enum: [booked, running, ended]}
        api: {type: string, enum: [dedicated-network, nsce-scs, nsce-nsa]}
        vertical: {type: string}
        service: {type: string}
        pool: {type: string}
        slice: {type: string, description: Left out if the network no longer has it}
        snssai: {type: string}
        areas: {type: array, items: {type: string}}
        tas: {type: integer, description: Those of its areas too}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time, description: Left out if it runs until it is deleted}
        maxUes: {type: integer}
        maxPdus: {type: integer}
        devices: {type: integer}
        reason: {type: string, description: Why it has ended}
        cancelled: {type: boolean, description: It ended before it ran}
    Position: {type: object, properties: {quota: {type: string}, bucket: {type: integer}, member: {type: string}}}
    Admission:
      type: object
      required: [slice, snssai, gauges]
      properties:
        slice: {type: string}
        snssai: {type: string}
        eacActive: {type: boolean}
        gauges:
          type: array
          items:
            type: object
            required: [kind, part, count]
            properties:
              kind: {type: string, enum: [ues, pdus]}
              part: {type: string, description: "all, an access type, a partner, shares, or a local NSACF's id"}
              count: {type: integer}
              maximum: {type: integer}
              overridden: {type: boolean, description: The maximum is not the network file's}
    Status:
      type: object
      required: [networkVersion, plmns, nssfId, nsacfId, slices, admission, amfs, subscriptions, subscriptionCount, enforcement]
      properties:
        networkVersion: {type: integer}
        plmns: {type: array, items: {type: string}}
        nssfId: {type: string}
        nsacfId: {type: string}
        slices:
          type: array
          items:
            type: object
            required: [name, snssai, down, instances]
            properties:
              name: {type: string}
              snssai: {type: string}
              down: {type: boolean}
              newUesOnly: {type: boolean, description: UEs that were moved may stay on the alternative}
              alternative: {type: string, description: The one in the network file}
              replacement: {type: string, description: The one in use now}
              instances:
                type: array
                items: {type: object, required: [id, nrf, down], properties: {id: {type: string}, nrf: {type: string}, down: {type: boolean}}}
        admission: {type: array, items: {$ref: "#/components/schemas/Admission"}}
        amfs:
          type: array
          items:
            type: object
            required: [id, tas, slices, changed]
            properties: {id: {type: string}, set: {type: string}, tas: {type: integer}, slices: {type: integer}, changed: {type: string, format: date-time}}
        subscriptionCount: {type: integer}
        enforcement:
          type: object
          required: [unnamed, refusals]
          properties:
            lastAsked: {type: string, format: date-time, description: When a core last asked the enforcer about a session. Absent if none ever has}
            warning: {type: string, description: "Set while maxima, outages or leases exist, and nothing shows that they bind"}
            emergencies: {type: integer, description: "The emergency sessions, which were all let through. Absent if there were none"}
            unnamed:
              type: array
              description: The sessions that were let through, on the last 32 slices that the network file does not name
              items: {type: object, required: [snssai, sessions], properties: {snssai: {type: string}, sessions: {type: integer}}}
            refusals:
              type: array
              description: The last 50 sessions that were refused or released, the latest first
              items:
                type: object
                required: [time, ue, snssai, reason]
                properties:
                  time: {type: string, format: date-time}
                  ue: {type: string, description: The last four characters of the SUPI}
                  slice: {type: string}
                  snssai: {type: string}
                  cause: {type: integer, description: The 5GSM cause of a reject}
                  released: {type: boolean}
                  reason: {type: string}
        stripeBacklog:
          type: object
          description: Closed hours that Stripe has yet to get. Absent while there are none.
          required: [hours, oldest]
          properties: {hours: {type: integer}, oldest: {type: string, format: date-time}, error: {type: string}}
        subscriptions:
          type: array
          description: At most 1,000, those that fail first
          items:
            type: object
            required: [part, id, events, uri]
            properties:
              part: {type: string, enum: [nssf, nsacf, nsce]}
              id: {type: string}
              events: {type: array, items: {type: string}}
              uri: {type: string}
              nf: {type: string}
              expiry: {type: string, format: date-time}
              lastDelivery: {type: string, format: date-time}
              lastFailure: {type: string, format: date-time}
              lastError: {type: string}
              failing: {type: boolean}
              deadLettered: {type: boolean}
    Map:
      type: object
      required: [columns, rows, total, pageSize]
      properties:
        total: {type: integer}
        pageSize: {type: integer}
        columns:
          type: array
          items:
            type: object
            required: [name, tas]
            properties: {name: {type: string}, tas: {type: integer}, rest: {type: boolean, description: The TAs of a PLMN that are in no area}}
        rows:
          type: array
          items:
            type: object
            required: [slice, cells]
            properties:
              slice: {type: string}
              cells:
                type: array
                items:
                  type: object
                  required: [state, tas, tai]
                  properties:
                    state: {type: string, enum: [absent, available, partial, unsupported, down, replaced]}
                    tas: {type: integer, description: Those in which a UE gets the slice or its replacement}
                    barred: {type: array, items: {type: string}}
                    tai: {type: string, description: A TA to explain the cell with}
    Case:
      type: object
      description: A url alone, or a UE's case. A slice is given by its name or its S-NSSAI.
      properties:
        url: {type: string, description: "A request's URL, or a line of a log that holds one"}
        subscribed: {type: array, items: {type: string}}
        default: {type: array, items: {type: string}}
        requested: {type: array, items: {type: string}}
        session: {type: string}
        ue: {type: string, description: "With session, asks the enforcer too. A SUPI, a phone number, or both with a comma between"}
        tai: {type: string, description: "mcc-mnc-tac, a TAC, or an area"}
        homePlmn: {type: string}
        amf: {type: string}
    Explanation:
      type: object
      required: [steps]
      properties:
        status: {type: integer, description: What the AMF would get; none if a home NSSF would be asked}
        answer: {type: object, additionalProperties: true, description: An AuthorizedNetworkSliceInfo of TS 29.531}
        problem: {$ref: "#/components/schemas/Problem"}
        enforcer:
          type: object
          description: For a case with a ue
          required: [reason]
          properties: {cause: {type: integer, description: "The 5GSM cause of its reject; none if it is let in"}, reason: {type: string}}
        steps:
          type: array
          items:
            type: object
            required: [subject, outcome, rule]
            properties:
              subject: {type: string}
              outcome: {type: string, enum: [located, allowed, kept, replaced, rejected, left out, target, mapped, chosen, passed over, referred]}
              rule: {type: string}
