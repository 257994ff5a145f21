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
