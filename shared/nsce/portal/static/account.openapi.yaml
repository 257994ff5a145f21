openapi: 3.0.3
info:
  title: A vertical's account at slicefn
  version: "1"
  description: Sign-in, offers, prices and the bill. Money is decimal text. None of these requests is billed.
servers: [{url: /}]
security: [{client: [account]}]
paths:
  /oauth2/token:
    post:
      summary: RFC 6749's client-credentials grant. /.well-known/oauth-authorization-server has its metadata.
      security: [{basic: []}, {}]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [grant_type]
              properties:
                grant_type: {type: string, enum: [client_credentials]}
                scope: {type: string, description: Required with an assertion. By default all of the vertical's APIs.}
                client_id: {type: string}
                client_secret: {type: string}
                client_assertion_type: {type: string, enum: ["urn:ietf:params:oauth:client-assertion-type:jwt-bearer"]}
                client_assertion: {type: string, description: A JWT by RFC 7523 that lasts 300 seconds at most}
      responses:
        "200":
          description: A token
          content:
            application/json:
              schema:
                type: object
                required: [access_token, token_type, expires_in, scope]
                properties:
                  access_token: {type: string}
                  token_type: {type: string, enum: [Bearer]}
                  expires_in: {type: integer}
                  scope: {type: string}
        "400": {$ref: "#/components/responses/OAuthError"}
        "401": {$ref: "#/components/responses/OAuthError"}
        "429": {$ref: "#/components/responses/OAuthError"}
  /account/v1/offers:
    get:
      summary: What you can lease, and at what price
      responses:
        "200":
          description: Your offers
          content:
            application/json:
              schema:
                type: object
                required: [vertical, profiles, services]
                properties:
                  vertical: {type: string}
                  currency: {type: string, description: Absent if you have no plan}
                  monthlyCap: {type: string}
                  services: {type: array, items: {type: string}}
                  profiles: {type: array, items: {$ref: "#/components/schemas/Offer"}}
        default: {$ref: "#/components/responses/Problem"}
  /account/v1/quote:
    get:
      summary: The most that a booking costs. Included hours and outages take some off. It does not say that a slice is free.
      parameters:
        - {name: profileId, in: query, required: true, schema: {type: string}}
        - {name: start, in: query, required: true, schema: {type: string, format: date-time}}
        - {name: end, in: query, required: true, schema: {type: string, format: date-time}}
      responses:
        "200":
          description: The price
          content:
            application/json:
              schema:
                type: object
                required: [seconds]
                properties: {seconds: {type: integer}, currency: {type: string}, amount: {type: string}}
        default: {$ref: "#/components/responses/Problem"}
  /account/v1/invoice:
    get:
      summary: A month's bill
      parameters: [{name: month, in: query, description: Such as 2030-01; by default this one, schema: {type: string}}]
      responses:
        "200":
          description: The invoice
          content: {application/json: {schema: {$ref: "#/components/schemas/Invoice"}}}
        default: {$ref: "#/components/responses/Problem"}
  /account/v1/charts:
    get:
      summary: Load and outages of this month's 6 newest leases, and of up to 6 of your services' shared slices
      parameters: [{name: hours, in: query, description: How far back, schema: {type: integer, minimum: 1, maximum: 840, default: 24}}]
      responses:
        "200":
          description: The charts
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Chart"}}}}
        default: {$ref: "#/components/responses/Problem"}
components:
  securitySchemes:
    basic: {type: http, scheme: basic}
    client:
      type: oauth2
      flows: {clientCredentials: {tokenUrl: /oauth2/token, scopes: {account: This API}}}
  responses:
    OAuthError:
      description: A refusal by RFC 6749 5.2
      content:
        application/json:
          schema: {type: object, required: [error, error_description], properties: {error: {type: string}, error_description: {type: string}}}
    Problem:
      description: A refusal
      content:
        application/problem+json:
          schema: {type: object, properties: {status: {type: integer}, cause: {type: string}, detail: {type: string}}}
  schemas:
    Offer:
      type: object
      required: [id, areas, declared]
      properties:
        id: {type: string, description: CAMARA's profileId}
        areas: {type: array, items: {type: string}}
        hourlyPrice: {type: string}
        longest: {type: string, description: "The longest window, such as 7d"}
        maxUes: {type: integer}
        maxPdus: {type: integer}
        declared:
          type: object
          description: The operator's word, never a measurement
          properties: {downlink: {type: string}, uplink: {type: string}, latency: {type: string}, qosProfiles: {type: array, items: {type: string}}}
    Chart:
      type: object
      required: [start, end, outages]
      properties:
        netSliceId: {type: object, additionalProperties: true, description: As in TS 29.435}
        lease: {type: string, description: Absent for a shared slice}
        profileId: {type: string}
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
    Invoice:
      type: object
      required: [vertical, month, closed, currency, total, lines]
      properties:
        vertical: {type: string}
        month: {type: string}
        closed: {type: boolean, description: A closed month never changes}
        currency: {type: string}
        total: {type: string}
        lines: {type: array, items: {$ref: "#/components/schemas/Line"}}
        otherCurrencies:
          type: array
          description: What was used before the plan's currency changed
          items:
            type: object
            properties: {currency: {type: string}, total: {type: string}, lines: {type: array, items: {$ref: "#/components/schemas/Line"}}}
    Line:
      type: object
      required: [meter, quantity, included, amount]
      properties:
        meter: {type: string, enum: [retrieval, deliveredUe, report, leaseSecond, monthlyCap]}
        pool: {type: string}
        quantity: {type: integer}
        included: {type: integer, description: How much of the quantity is free}
        price: {type: string}
        per: {type: integer, description: The units that the price is for}
        amount: {type: string}
