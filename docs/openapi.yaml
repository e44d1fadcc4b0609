openapi: 3.1.0
info:
  title: Gaugehouse
  version: 0.1.0
  license: { name: MIT, identifier: MIT }
  description: |
    Gaugehouse's own HTTP routes. Those that follow another product's protocol are in the manual, beside this file:
    Prometheus's remote storage (prometheus.md) and query API (prometheus-api.md), Influx's (influx.md), and Grafana's
    JSON datasource (grafana.md).

    - A server without tokens asks for none. Otherwise each operation's `security` names the scope that it needs, which
      is `read` where it has none of its own. `admin` includes the others, and `write` does not include `read`.
    - Times in replies are milliseconds since 1970, unless it says otherwise. A period includes both of its ends.
    - A JSON body is read whatever its `Content-Type`. Those of records, the catalog and imports may be gzipped.
    - Later releases may add fields to a reply.
    - The examples follow one another on an empty server, with those of `DELETE` last and in reverse order.

    Records and the catalog refuse with `{"error": "…"}`. Other refusals are plain text, as are the 404 of an unknown
    path and the 405 of an unknown method.

    | Status | Cause |
    |---|---|
    | 400 | Bad input, such as an unknown parameter, or a limit. Sending it again will not help |
    | 401 | No token, or a wrong one |
    | 403 | The token lacks the scope, or a web page of another origin called a `write` or `admin` route |
    | 413 | The body is beyond `--max-request-bytes` or `--max-decompressed-bytes` |
    | 415 | A `Content-Encoding` other than gzip or deflate |
    | 500 | Damaged data, or a fault of the server |
    | 503 | A store is down or full, the server is busy or stopping, or `--query-timeout` has passed. Try again later |
servers:
  - url: http://127.0.0.1:9201
security: [{ bearer: [read] }, { basic: [read] }]
tags:
  - name: Values
    description: Every version of some JSON, under a category and a name. See records.md.
  - name: Timelines
    description: Timestamped JSON or bytes. See records.md.
  - name: State
    description: Objects whose changes are events. See records.md.
  - name: Catalog
    description: A tree of entries, to which schemas give attributes and series. See catalog.md.
  - name: Samples
    description: Moving series in and out, and finding what they lack. See import-export.md and gaps.md.
  - name: Admin
    description: Maintenance. See configuration.md, retention.md and backup.md.
  - name: Status
    description: How the server is doing. See configuration.md.
  - name: Page
    description: The web page's files. See web.md.

paths:
  /api/v1/values/{category}/{name}:
    parameters:
      - $ref: '#/components/parameters/category'
      - $ref: '#/components/parameters/valueName'
      - $ref: '#/components/parameters/namespace'
    put:
      operationId: setValue
      summary: Add a version
      tags: [Values]
      security: [{ bearer: [write] }, { basic: [write] }]
      parameters:
        - $ref: '#/components/parameters/writtenAt'
        - $ref: '#/components/parameters/encrypt'
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Json' }
            example: { size: 10 }
      responses:
        '200':
          description: The version is durable.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Written' }
              example: { timestamp: 1717754400000 }
        default: { $ref: '#/components/responses/JsonError' }
    get:
      operationId: getValue
      summary: Get the latest version, or an earlier one
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/asOf'
        - name: revision
          in: query
          description: How many versions to go back from there.
          schema: { type: integer, minimum: 0, default: 0 }
          example: 0
      responses:
        '200': { $ref: '#/components/responses/Version' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
    delete:
      operationId: deleteValue
      summary: Delete all versions, or those of a period
      tags: [Values]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200': { $ref: '#/components/responses/Deleted' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/values/{category}/{name}/first:
    get:
      operationId: getFirstVersion
      summary: Get the first version of a period
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/category'
        - $ref: '#/components/parameters/valueName'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200': { $ref: '#/components/responses/Version' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/values/{category}/{name}/last:
    get:
      operationId: getLastVersion
      summary: Get the last version of a period
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/category'
        - $ref: '#/components/parameters/valueName'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200': { $ref: '#/components/responses/Version' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/values/{category}/{name}/has:
    get:
      operationId: hasVersion
      summary: Ask whether a period has a version
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/category'
        - $ref: '#/components/parameters/valueName'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200': { $ref: '#/components/responses/Has' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/values/{category}/{name}/count:
    get:
      operationId: countVersions
      summary: Count the versions of a period
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/category'
        - $ref: '#/components/parameters/valueName'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200': { $ref: '#/components/responses/Count' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/values/{category}/{name}/history:
    get:
      operationId: listVersions
      summary: Page through the versions of a period
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/category'
        - $ref: '#/components/parameters/valueName'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/reverse'
        - $ref: '#/components/parameters/pageLimit'
        - $ref: '#/components/parameters/cursor'
      responses:
        '200':
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [versions, cursor]
                properties:
                  versions: { type: array, items: { $ref: '#/components/schemas/Version' } }
                  cursor: { $ref: '#/components/schemas/Cursor' }
              example: { versions: [{ timestamp: 1717754400000, value: { size: 10 } }], cursor: null }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/values/{category}/{name}/missing:
    get:
      operationId: listMissingVersions
      summary: Find the steps of a period that have no version
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/category'
        - $ref: '#/components/parameters/valueName'
        - $ref: '#/components/parameters/namespace'
        - name: from
          in: query
          required: true
          schema: { $ref: '#/components/schemas/Time' }
          example: '2024-06-07'
        - name: to
          in: query
          required: true
          schema: { $ref: '#/components/schemas/Time' }
          example: '2024-06-07T23:59:59Z'
        - name: step
          in: query
          required: true
          description: A duration, or milliseconds. The period may have 1,000,000 steps.
          schema: { type: string }
          example: 12h
      responses:
        '200':
          description: The start of each such step.
          content:
            application/json:
              schema:
                type: object
                required: [missing]
                properties:
                  missing: { type: array, items: { $ref: '#/components/schemas/Timestamp' } }
              example: { missing: [1717761600000] }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/values:
    post:
      operationId: setValues
      summary: Add up to 10,000 versions, all or none
      tags: [Values]
      security: [{ bearer: [write] }, { basic: [write] }]
      parameters:
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/writtenAt'
        - $ref: '#/components/parameters/encrypt'
      requestBody:
        required: true
        description: One object may stand for an array of one.
        content:
          application/json:
            schema: { type: array, items: { $ref: '#/components/schemas/ValueWrite' } }
            example: [{ category: flags, name: checkout, value: true }]
      responses:
        '200':
          description: The versions are durable. The timestamp is of those that had none of their own.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Written' }
              example: { timestamp: 1717754400000 }
        default: { $ref: '#/components/responses/JsonError' }
    get:
      operationId: listCategories
      summary: List the categories
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/prefix'
        - $ref: '#/components/parameters/afterName'
        - $ref: '#/components/parameters/nameLimit'
      responses:
        '200':
          description: Their names.
          content:
            application/json:
              schema:
                type: object
                required: [categories]
                properties:
                  categories: { $ref: '#/components/schemas/Names' }
                  next: { $ref: '#/components/schemas/NextName' }
              example: { categories: [config, flags] }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/values/{category}:
    get:
      operationId: listValues
      summary: List the values of a category
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/category'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/prefix'
        - $ref: '#/components/parameters/afterName'
        - $ref: '#/components/parameters/nameLimit'
      responses:
        '200':
          description: Their names.
          content:
            application/json:
              schema:
                type: object
                required: [keys]
                properties:
                  keys: { $ref: '#/components/schemas/Names' }
                  next: { $ref: '#/components/schemas/NextName' }
              example: { keys: [pool] }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/values/query:
    post:
      operationId: getValues
      summary: Get up to 10,000 values, all as of one moment
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/asOf'
      requestBody:
        required: true
        description: One object may stand for an array of one.
        content:
          application/json:
            schema: { type: array, items: { $ref: '#/components/schemas/ValueName' } }
            example: [{ category: flags, name: checkout }, { category: flags, name: search }]
      responses:
        '200':
          description: The versions in the order asked, with `null` where there is none.
          content:
            application/json:
              schema:
                type: object
                required: [versions]
                properties:
                  versions:
                    type: array
                    items: { oneOf: [{ $ref: '#/components/schemas/Version' }, { type: 'null' }] }
              example: { versions: [{ timestamp: 1717754400000, value: true }, null] }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/subscribe:
    get:
      operationId: subscribe
      summary: Hear of new versions, as server-sent events
      tags: [Values]
      parameters:
        - $ref: '#/components/parameters/namespace'
        - { name: category, in: query, description: By default all., schema: { type: string }, example: config }
        - { name: name, in: query, description: Needs `category`., schema: { type: string }, example: pool }
        - name: after
          in: query
          description: The `id` of an event to go on from, or 0 for the very beginning. By default, now.
          schema: { type: integer, format: int64, minimum: 0 }
          example: 0
        - name: Last-Event-ID
          in: header
          description: As `after`, which it overrides.
          schema: { type: integer, format: int64, minimum: 0 }
      responses:
        '200':
          description: >-
            A stream without end, in which each event's `data` is an `Update`. A version that cannot be decrypted comes as the event `failure`, with an `Error`. Deletions are not announced. Beyond `--max-subscribers` it is a 503.
          content:
            text/event-stream:
              schema: { type: string }
              x-itemSchema: { $ref: '#/components/schemas/Update' }
              example: |+
                id: 1717754400000001
                data: {"category":"config","name":"pool","timestamp":1717754400000,"value":{"size":10}}

        default: { $ref: '#/components/responses/JsonError' }

  /api/v1/timelines/{name}:
    parameters:
      - $ref: '#/components/parameters/timeline'
      - $ref: '#/components/parameters/namespace'
    post:
      operationId: addRecords
      summary: Add up to 200,000 records, all or none
      tags: [Timelines]
      security: [{ bearer: [write] }, { basic: [write] }]
      parameters:
        - $ref: '#/components/parameters/encrypt'
      requestBody:
        required: true
        description: One object may stand for an array of one.
        content:
          application/json:
            schema: { type: array, items: { $ref: '#/components/schemas/RecordWrite' } }
            example: [{ timestamp: '2024-06-07T10:00:00Z', value: { title: v1.2 } }]
      responses:
        '200':
          description: The records are durable.
          content:
            application/json:
              schema:
                type: object
                required: [added]
                properties:
                  added: { type: integer }
              example: { added: 1 }
        default: { $ref: '#/components/responses/JsonError' }
    get:
      operationId: listRecords
      summary: Page through the records of a period
      tags: [Timelines]
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/reverse'
        - $ref: '#/components/parameters/pageLimit'
        - $ref: '#/components/parameters/cursor'
      responses:
        '200':
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [records, cursor]
                properties:
                  records: { type: array, items: { $ref: '#/components/schemas/Record' } }
                  cursor: { $ref: '#/components/schemas/Cursor' }
              example: { records: [{ timestamp: 1717754400000, value: { title: v1.2 } }], cursor: null }
        default: { $ref: '#/components/responses/JsonError' }
    delete:
      operationId: deleteRecords
      summary: Delete all records, or those of a period
      tags: [Timelines]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200': { $ref: '#/components/responses/Deleted' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/timelines/{name}/count:
    get:
      operationId: countRecords
      summary: Count the records of a period
      tags: [Timelines]
      parameters:
        - $ref: '#/components/parameters/timeline'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200': { $ref: '#/components/responses/Count' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/timelines/{name}/has:
    get:
      operationId: hasRecord
      summary: Ask whether a record has exactly this time
      tags: [Timelines]
      parameters:
        - $ref: '#/components/parameters/timeline'
        - $ref: '#/components/parameters/namespace'
        - name: at
          in: query
          required: true
          schema: { $ref: '#/components/schemas/Time' }
          example: '2024-06-07T10:00:00Z'
      responses:
        '200': { $ref: '#/components/responses/Has' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/timelines/{name}/partitions:
    get:
      operationId: listPartitions
      summary: List the days of UTC that have records
      tags: [Timelines]
      parameters:
        - $ref: '#/components/parameters/timeline'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200':
          description: The days, oldest first.
          content:
            application/json:
              schema:
                type: object
                required: [partitions]
                properties:
                  partitions: { type: array, items: { $ref: '#/components/schemas/Partition' } }
              example: { partitions: [{ from: 1717718400000, to: 1717804799999, count: 1, archived: 0 }] }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/timelines/{name}/archive:
    post:
      operationId: archiveRecords
      summary: Move the days that end before a time to compressed files
      tags: [Timelines]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      parameters:
        - $ref: '#/components/parameters/timeline'
        - $ref: '#/components/parameters/namespace'
        - name: before
          in: query
          required: true
          schema: { $ref: '#/components/schemas/Time' }
          example: '2024-07-01'
      responses:
        '200':
          description: How many records were moved. They are read as before.
          content:
            application/json:
              schema:
                type: object
                required: [archived]
                properties:
                  archived: { type: integer }
              example: { archived: 1 }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/timelines:
    get:
      operationId: listTimelines
      summary: List the timelines
      tags: [Timelines]
      parameters:
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/prefix'
        - $ref: '#/components/parameters/afterName'
        - $ref: '#/components/parameters/nameLimit'
      responses:
        '200':
          description: Their names.
          content:
            application/json:
              schema:
                type: object
                required: [timelines]
                properties:
                  timelines: { $ref: '#/components/schemas/Names' }
                  next: { $ref: '#/components/schemas/NextName' }
              example: { timelines: [deploys] }
        default: { $ref: '#/components/responses/JsonError' }

  /api/v1/state/{name}:
    parameters:
      - $ref: '#/components/parameters/state'
      - $ref: '#/components/parameters/namespace'
    post:
      operationId: applyChanges
      summary: Apply up to 10,000 changes, all or none
      tags: [State]
      security: [{ bearer: [write] }, { basic: [write] }]
      parameters:
        - $ref: '#/components/parameters/writtenAt'
        - $ref: '#/components/parameters/encrypt'
      requestBody:
        required: true
        description: One object may stand for an array of one.
        content:
          application/json:
            schema: { type: array, items: { $ref: '#/components/schemas/StateChange' } }
            example: [{ item: total, op: add, value: 5 }]
      responses:
        '200': { $ref: '#/components/responses/Snapshot' }
        default: { $ref: '#/components/responses/JsonError' }
    get:
      operationId: getState
      summary: Get the current state, or that of a time
      tags: [State]
      parameters:
        - $ref: '#/components/parameters/asOf'
      responses:
        '200':
          description: The state's items.
          content:
            application/json:
              schema:
                type: object
                required: [value]
                properties:
                  value: { type: object, additionalProperties: { $ref: '#/components/schemas/Json' } }
              example: { value: { total: 5 } }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
    delete:
      operationId: removeState
      summary: Remove a state with its events
      tags: [State]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      responses:
        '200':
          description: Whether there was one.
          content:
            application/json:
              schema:
                type: object
                required: [removed]
                properties:
                  removed: { type: boolean }
              example: { removed: true }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/state/{name}/events:
    get:
      operationId: listEvents
      summary: Page through the events of a period
      tags: [State]
      parameters:
        - $ref: '#/components/parameters/state'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/reverse'
        - $ref: '#/components/parameters/pageLimit'
        - $ref: '#/components/parameters/cursor'
      responses:
        '200':
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [events, cursor]
                properties:
                  events: { type: array, items: { $ref: '#/components/schemas/StateEvent' } }
                  cursor: { $ref: '#/components/schemas/Cursor' }
              example: { events: [{ timestamp: 1717754400000, item: total, op: add, value: 5 }], cursor: null }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/state/{name}/history:
    get:
      operationId: listSnapshots
      summary: Page through the state after each timestamp that has events
      tags: [State]
      parameters:
        - $ref: '#/components/parameters/state'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/pageLimit'
        - $ref: '#/components/parameters/cursor'
      responses:
        '200':
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [snapshots, cursor]
                properties:
                  snapshots: { type: array, items: { $ref: '#/components/schemas/Snapshot' } }
                  cursor: { $ref: '#/components/schemas/Cursor' }
              example: { snapshots: [{ timestamp: 1717754400000, value: { total: 5 } }], cursor: null }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/state/{name}/prune:
    post:
      operationId: pruneEvents
      summary: Fold all events, or those up to a time, into a snapshot
      tags: [State]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      parameters:
        - $ref: '#/components/parameters/state'
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/to'
      responses:
        '200':
          description: How many were folded. The current state stays as it is.
          content:
            application/json:
              schema:
                type: object
                required: [pruned]
                properties:
                  pruned: { type: integer }
              example: { pruned: 1 }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/state:
    get:
      operationId: listStates
      summary: List the states
      tags: [State]
      parameters:
        - $ref: '#/components/parameters/namespace'
        - $ref: '#/components/parameters/prefix'
        - $ref: '#/components/parameters/afterName'
        - $ref: '#/components/parameters/nameLimit'
      responses:
        '200':
          description: Their names.
          content:
            application/json:
              schema:
                type: object
                required: [sources]
                properties:
                  sources: { $ref: '#/components/schemas/Names' }
                  next: { $ref: '#/components/schemas/NextName' }
              example: { sources: [cart] }
        default: { $ref: '#/components/responses/JsonError' }

  /api/v1/catalog/schemas/{schema}:
    parameters:
      - { name: schema, in: path, required: true, schema: { type: string }, example: stock }
    put:
      operationId: putSchema
      summary: Create a schema, or replace its declaration
      tags: [Catalog]
      security: [{ bearer: [write] }, { basic: [write] }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/SchemaDeclaration' }
            example: { attributes: { ticker: {} }, series: { price: { calendar: workweek } } }
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        default: { $ref: '#/components/responses/JsonError' }
    patch:
      operationId: patchSchema
      summary: Merge into a schema's declaration, key by key
      tags: [Catalog]
      security: [{ bearer: [write] }, { basic: [write] }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/SchemaDeclaration' }
            example: { attributes: { currency: { values: [USD, EUR], default: USD } } }
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
    get:
      operationId: getSchema
      summary: Get a schema with all that it inherits
      tags: [Catalog]
      responses:
        '200':
          description: The schema.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Schema' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
    delete:
      operationId: deleteSchema
      summary: Destroy a schema that no entry has and no schema extends
      tags: [Catalog]
      security: [{ bearer: [write] }, { basic: [write] }]
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/catalog/schemas:
    get:
      operationId: listSchemas
      summary: List the schemas
      tags: [Catalog]
      responses:
        '200':
          description: Their names.
          content:
            application/json:
              schema:
                type: object
                required: [schemas]
                properties:
                  schemas: { $ref: '#/components/schemas/Names' }
              example: { schemas: [stock] }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/catalog/entries/{entry}:
    parameters:
      - $ref: '#/components/parameters/entry'
    put:
      operationId: putEntry
      summary: Create an entry, or replace its declaration
      tags: [Catalog]
      security: [{ bearer: [write] }, { basic: [write] }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/EntryDeclaration' }
            example: { schema: stock, attributes: { ticker: KO } }
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        default: { $ref: '#/components/responses/JsonError' }
    patch:
      operationId: patchEntry
      summary: Merge into an entry's declaration, key by key
      tags: [Catalog]
      security: [{ bearer: [write] }, { basic: [write] }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/EntryDeclaration' }
            example: { description: Common stock }
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
    get:
      operationId: getEntry
      summary: Get an entry with the schema and the defaults that reach it
      tags: [Catalog]
      responses:
        '200':
          description: The entry.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Entry' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
    delete:
      operationId: deleteEntry
      summary: Destroy an entry and its series
      tags: [Catalog]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      parameters:
        - name: recursive
          in: query
          description: Also all below it. Otherwise an entry with children is refused.
          schema: { type: boolean, default: false }
          example: true
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/catalog/entries/{entry}/series/{series}:
    parameters:
      - $ref: '#/components/parameters/entry'
      - { name: series, in: path, required: true, schema: { type: string }, example: price }
    put:
      operationId: putSeriesValues
      summary: Write values by date, and leave the other dates as they are
      tags: [Catalog]
      security: [{ bearer: [write] }, { basic: [write] }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/ValuesByDate' }
            example: { '2024-06-07': 63.9 }
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
    patch:
      operationId: patchSeriesValues
      summary: Write values by date, as PUT does
      tags: [Catalog]
      security: [{ bearer: [write] }, { basic: [write] }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/ValuesByDate' }
            example: { '2024-06-10': null, '2024-06-11': 63.6 }
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
    get:
      operationId: getSeriesValues
      summary: Read values by date
      tags: [Catalog]
      parameters:
        - $ref: '#/components/parameters/fromDate'
        - $ref: '#/components/parameters/toDate'
        - name: as
          in: query
          description: Reads it as if it had this storage.
          schema: { $ref: '#/components/schemas/Storage' }
          example: dense
        - { name: after, in: query, description: Starts behind this date., schema: { type: string } }
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000000 }, example: 100 }
      responses:
        '200':
          description: The values, oldest first.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/ValuesByDate' }
              example: { '2024-06-07': 63.9, '2024-06-10': null, '2024-06-11': 63.6 }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
    delete:
      operationId: eraseSeriesValues
      summary: Make all dates unwritten again, or those of a range
      tags: [Catalog]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      parameters:
        - $ref: '#/components/parameters/fromDate'
        - $ref: '#/components/parameters/toDate'
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/catalog/apply:
    post:
      operationId: applyCatalogChanges
      summary: Make several changes, all or none
      description: If one of them deletes an entry or dates, the scope `admin` is needed.
      tags: [Catalog]
      security: [{ bearer: [write] }, { basic: [write] }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - { type: array, maxItems: 250000, items: { $ref: '#/components/schemas/Change' } }
                - { $ref: '#/components/schemas/Declarations' }
            example: [{ op: put, entry: ko.preferred, value: { attributes: { currency: EUR } } }]
      responses:
        '200': { $ref: '#/components/responses/Effects' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/catalog/entries:
    get:
      operationId: listEntries
      summary: Page through the entries at the top
      tags: [Catalog]
      parameters:
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/entryLimit'
      responses:
        '200': { $ref: '#/components/responses/Entries' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/catalog/entries/{entry}/children:
    get:
      operationId: listChildren
      summary: Page through the entries directly below one
      tags: [Catalog]
      parameters:
        - $ref: '#/components/parameters/entry'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/entryLimit'
      responses:
        '200': { $ref: '#/components/responses/Entries' }
        '404': { $ref: '#/components/responses/NotFound' }
        default: { $ref: '#/components/responses/JsonError' }
  /api/v1/catalog/find:
    get:
      operationId: findEntries
      summary: Page through the entries that have some values, as their own or by default
      tags: [Catalog]
      parameters:
        - name: attributes
          in: query
          description: Each is a parameter of its own. Write `attribute.limit` for one that is named like a parameter.
          style: form
          explode: true
          schema: { type: object, maxProperties: 32, additionalProperties: { type: string } }
          example: { currency: USD, ticker: KO }
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/entryLimit'
      responses:
        '200': { $ref: '#/components/responses/Entries' }
        default: { $ref: '#/components/responses/JsonError' }

  /api/v1/import:
    post:
      operationId: importSamples
      summary: Store JSON lines
      tags: [Samples]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      description: A sample replaces the one at its time, under any duplicate policy, so an import can be repeated.
      requestBody:
        required: true
        content:
          application/x-ndjson:
            schema: { type: string, description: A `SeriesBlock` on each line. }
            x-itemSchema: { $ref: '#/components/schemas/SeriesBlock' }
            example: |
              {"metric":{"__name__":"door","room":"hall"},"timestamps":[1717754400000,1717754520000],"values":[1,0]}
      responses:
        '200':
          description: All is stored and durable.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/ImportReport' }
              example: { samples: 2, refused: 0, problems: [] }
        '422':
          description: There was a problem, and the rest is stored and durable.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/ImportReport' }
        default: { $ref: '#/components/responses/TextError' }
  /api/v1/export:
    get:
      operationId: exportSamples
      summary: Stream series as JSON lines
      tags: [Samples]
      parameters:
        - name: match[]
          in: query
          description: Selectors, of which a series must match one. By default, every series.
          schema: { type: array, items: { type: string } }
          example: ['door{room="hall"}']
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200':
          description: The samples, metric by metric. A failure on the way cuts the connection.
          content:
            application/x-ndjson:
              schema: { type: string, description: A `SeriesBlock` on each line. }
              x-itemSchema: { $ref: '#/components/schemas/SeriesBlock' }
              example: |
                {"metric":{"__name__":"door","room":"hall"},"timestamps":[1717754400000,1717754520000],"values":[1,0]}
        default: { $ref: '#/components/responses/TextError' }
  /api/v1/gaps:
    get:
      operationId: findGaps
      summary: Find the points that series lack
      tags: [Samples]
      description: It needs a `step`, a `calendar`, or both. `GapQuery` says what each parameter means.
      parameters:
        - { name: selector, in: query, required: true, schema: { type: string }, example: door }
        - name: from
          in: query
          required: true
          schema: { $ref: '#/components/schemas/Time' }
          example: '2024-06-07T10:00:00Z'
        - { name: to, in: query, schema: { $ref: '#/components/schemas/Time' }, example: '2024-06-07T10:02:00Z' }
        - { name: step, in: query, schema: { type: string }, example: 1m }
        - { name: calendar, in: query, schema: { type: string } }
        - { name: timezone, in: query, schema: { type: string } }
        - { name: align, in: query, schema: { type: string } }
        - { name: detail, in: query, schema: { $ref: '#/components/schemas/GapDetail' } }
      responses:
        '200': { $ref: '#/components/responses/Gaps' }
        default: { $ref: '#/components/responses/TextError' }
    post:
      operationId: findGapsByBody
      summary: Find the points that series lack, with the parameters in the body
      tags: [Samples]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/GapQuery' }
            example: { selector: door, from: '2024-06-07T10:00:00Z', to: '2024-06-07T10:02:00Z', step: 1m }
          application/x-www-form-urlencoded:
            schema: { $ref: '#/components/schemas/GapQuery' }
      responses:
        '200': { $ref: '#/components/responses/Gaps' }
        default: { $ref: '#/components/responses/TextError' }

  /api/v1/admin/backup:
    post:
      operationId: takeBackup
      summary: Take a backup into the server's `--backup-dir`
      tags: [Admin]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      description: A server without that setting answers 400.
      responses:
        '200':
          description: The backup is whole.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/BackupReport' }
        default: { $ref: '#/components/responses/TextError' }
  /api/v1/admin/backup/stream:
    post:
      operationId: streamBackup
      summary: Stream a backup to the caller, as `gaugehouse backup DIRECTORY` does
      tags: [Admin]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      requestBody:
        description: The names of the pieces that the caller already has, one a line.
        content:
          text/plain: { schema: { type: string }, example: '' }
      responses:
        '200':
          description: >-
            Frames of a u8 kind, a little-endian u32 length, and that many bytes. Kind 1 is a piece. The last frame is 2, the listing, or 3, the text of a failure.
          content:
            application/octet-stream: {}
        default: { $ref: '#/components/responses/TextError' }
  /api/v1/admin/delete:
    post:
      operationId: deleteSeries
      summary: Delete series, or their samples of a period
      tags: [Admin]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      description: The parameters may also come in the query string.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Deletion' }
            example: { selector: 'door{room="hall"}', to: '2024-06-07T10:00:00Z' }
          application/x-www-form-urlencoded:
            schema: { $ref: '#/components/schemas/Deletion' }
      responses:
        '200':
          description: The deletion is durable.
          content:
            application/json:
              schema:
                type: object
                required: [matchedSeries]
                properties:
                  matchedSeries: { type: integer }
              example: { matchedSeries: 1 }
        default: { $ref: '#/components/responses/TextError' }
  /api/v1/admin/expire:
    post:
      operationId: expire
      summary: Do all the rolling up and expiry that is due
      tags: [Admin]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      parameters:
        - name: clock
          in: query
          description: Believes the server's clock, even where it has jumped ahead.
          schema: { type: string, enum: [trusted] }
      responses:
        '200':
          description: It is done.
          content:
            application/json:
              schema:
                type: object
                required: [series, lagSeconds]
                properties:
                  series: { type: integer, description: How many are left. }
                  lagSeconds: { type: integer, description: How far expiry stays behind a clock that it doubts. }
        default: { $ref: '#/components/responses/TextError' }
  /api/v1/admin/compact:
    post:
      operationId: compact
      summary: Expire what is due, then write out and merge everything
      tags: [Admin]
      security: [{ bearer: [admin] }, { basic: [admin] }]
      responses:
        '200':
          description: It is done.
          content:
            application/json:
              schema:
                type: object
                required: [series, diskBytes]
                properties:
                  series: { type: integer }
                  diskBytes: { type: integer, format: int64 }
                  damagedFiles: { type: array, items: { type: string }, description: Those that it had to leave. }
        default: { $ref: '#/components/responses/TextError' }

  /api/v1/admin/refusals:
    get:
      operationId: listRefusals
      summary: List what was refused lately, and why
      tags: [Status]
      responses:
        '200':
          description: Up to 10 for each protocol and reason, newest first.
          content:
            application/json:
              schema:
                type: object
                required: [refusals]
                properties:
                  refusals: { type: array, items: { $ref: '#/components/schemas/Refusal' } }
        default: { $ref: '#/components/responses/TextError' }
  /api/v1/status/server:
    get:
      operationId: getStatus
      summary: Get the ports, counters and disk use
      tags: [Status]
      responses:
        '200':
          description: The status.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/ServerStatus' }
        default: { $ref: '#/components/responses/TextError' }
  /metrics:
    get:
      operationId: getMetrics
      summary: Get the server's own metrics
      tags: [Status]
      responses:
        '200':
          description: Prometheus's text format.
          content: { text/plain: { schema: { type: string } } }
        default: { $ref: '#/components/responses/TextError' }
  /-/healthy:
    get:
      operationId: probeHealth
      summary: Ask whether the process serves
      tags: [Status]
      security: []
      responses:
        '200':
          description: It does.
          content: { text/plain: { schema: { type: string }, example: "Gaugehouse is healthy.\n" } }
  /-/ready:
    get:
      operationId: probeReadiness
      summary: Ask whether samples can be stored
      tags: [Status]
      security: []
      responses:
        '200':
          description: They can.
          content: { text/plain: { schema: { type: string }, example: "Gaugehouse is ready.\n" } }
        '503':
          description: They cannot, and the log says why.
          content: { text/plain: { schema: { type: string } } }

  /:
    get:
      operationId: getPage
      summary: Get the web page
      tags: [Page]
      security: []
      responses:
        '200': { description: The file., content: { text/html: {} } }
        default: { $ref: '#/components/responses/TextError' }
  /assets/app.js:
    get:
      operationId: getScript
      summary: Get its script
      tags: [Page]
      security: []
      responses:
        '200': { description: The file., content: { text/javascript: {} } }
        default: { $ref: '#/components/responses/TextError' }
  /assets/style.css:
    get:
      operationId: getStyles
      summary: Get its styles
      tags: [Page]
      security: []
      responses:
        '200': { description: The file., content: { text/css: {} } }
        default: { $ref: '#/components/responses/TextError' }
  /assets/icon.svg:
    get:
      operationId: getIcon
      summary: Get its icon
      tags: [Page]
      security: []
      responses:
        '200': { description: The file., content: { image/svg+xml: {} } }
        default: { $ref: '#/components/responses/TextError' }
  /assets/licenses.txt:
    get:
      operationId: getLicenses
      summary: Get the licences of the libraries in its script
      tags: [Page]
      security: []
      responses:
        '200': { description: The file., content: { text/plain: {} } }
        default: { $ref: '#/components/responses/TextError' }

components:
  securitySchemes:
    bearer: { type: http, scheme: bearer, description: '`--token`, or one of `tokens`. See access.md.' }
    basic: { type: http, scheme: basic, description: 'The token as the password, under any user name.' }

  parameters:
    namespace: { name: namespace, in: query, schema: { type: string, default: default } }
    category:
      name: category
      in: path
      required: true
      schema: { $ref: '#/components/schemas/PathName' }
      example: config
    valueName:
      name: name
      in: path
      required: true
      schema: { $ref: '#/components/schemas/PathName' }
      example: pool
    timeline:
      name: name
      in: path
      required: true
      schema: { $ref: '#/components/schemas/PathName' }
      example: deploys
    state: { name: name, in: path, required: true, schema: { $ref: '#/components/schemas/PathName' }, example: cart }
    from:
      name: from
      in: query
      description: By default open.
      schema: { $ref: '#/components/schemas/Time' }
      example: '2024-06-07'
    to:
      name: to
      in: query
      description: By default open.
      schema: { $ref: '#/components/schemas/Time' }
      example: '2024-06-08'
    writtenAt:
      name: at
      in: query
      description: 'The time of what has none of its own, by default now.'
      schema: { $ref: '#/components/schemas/Time' }
      example: '2024-06-07T10:00:00Z'
    asOf:
      name: at
      in: query
      description: Reads as of this time.
      schema: { $ref: '#/components/schemas/Time' }
      example: '2024-06-08'
    encrypt:
      name: encrypt
      in: query
      description: 'By default, whether the server has a key for records.'
      schema: { type: boolean }
      example: false
    reverse: { name: reverse, in: query, description: Newest first., schema: { type: boolean }, example: true }
    pageLimit:
      name: limit
      in: query
      description: A page also ends at 16 MiB.
      schema: { type: integer, minimum: 1, maximum: 200000, default: 10000 }
      example: 100
    cursor: { name: cursor, in: query, description: That of the page before., schema: { type: string } }
    prefix: { name: prefix, in: query, description: Only names that begin with it., schema: { type: string } }
    afterName: { name: after, in: query, description: The `next` of the list before., schema: { type: string } }
    nameLimit:
      name: limit
      in: query
      schema: { type: integer, minimum: 1, maximum: 10000, default: 10000 }
      example: 100
    entry: { name: entry, in: path, required: true, description: A dotted path., schema: { type: string }, example: ko }
    entryLimit:
      name: limit
      in: query
      schema: { type: integer, minimum: 1, maximum: 10000, default: 1000 }
      example: 100
    fromDate:
      name: from
      in: query
      description: Any date. A month or a year counts from its start.
      schema: { type: string }
      example: '2024-06'
    toDate:
      name: to
      in: query
      description: Any date. A month or a year counts to its end.
      schema: { type: string }
      example: '2024-06'

  responses:
    JsonError:
      description: A refusal or a failure, with a status from the table at the top.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
          example: { error: this token does not have the scope write }
    TextError:
      description: A refusal or a failure, with a status from the table at the top.
      content:
        text/plain: { schema: { type: string }, example: this token does not have the scope admin }
    NotFound:
      description: What the URL names is not there, or was not at that time.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
          example: { error: there is no state "cart" }
    Version:
      description: The version.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Version' }
          example: { timestamp: 1717754400000, value: { size: 10 } }
    Snapshot:
      description: The state.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Snapshot' }
          example: { timestamp: 1717754400000, value: { total: 5 } }
    Has:
      description: Whether there is one.
      content:
        application/json:
          schema:
            type: object
            required: [has]
            properties:
              has: { type: boolean }
          example: { has: true }
    Count:
      description: How many there are.
      content:
        application/json:
          schema:
            type: object
            required: [count]
            properties:
              count: { type: integer }
          example: { count: 1 }
    Deleted:
      description: How many were deleted.
      content:
        application/json:
          schema:
            type: object
            required: [deleted]
            properties:
              deleted: { type: integer }
          example: { deleted: 1 }
    Effects:
      description: What is different afterwards, which is nothing if all was already as asked.
      content:
        application/json:
          schema:
            type: object
            required: [effects]
            properties:
              effects: { type: array, items: { $ref: '#/components/schemas/Effect' } }
    Entries:
      description: A page, in order of path.
      content:
        application/json:
          schema:
            type: object
            required: [entries, cursor]
            properties:
              entries: { type: array, items: { $ref: '#/components/schemas/Entry' } }
              cursor: { $ref: '#/components/schemas/Cursor' }
    Gaps:
      description: Every series that the selector matches, in order of key.
      content:
        application/json:
          schema:
            type: object
            required: [complete, series]
            properties:
              complete: { type: boolean, description: False also if no series matches. }
              series: { type: array, items: { $ref: '#/components/schemas/SeriesGaps' } }
          example:
            complete: false
            series:
              - key: door{room="hall"}
                labels: { __name__: door, room: hall }
                complete: false
                expected: 3
                missing: 1
                gaps: [{ from: 1717754460000, to: 1717754520000, missing: 1, points: [1717754460000] }]

  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: { type: string }
    Time:
      description: RFC 3339, a date, or milliseconds since 1970. Without an offset it is in UTC.
      oneOf: [{ type: string }, { type: integer, format: int64 }]
    Timestamp: { type: integer, format: int64, description: Milliseconds since 1970. }
    PathName:
      type: string
      description: >-
        Any text of up to 4,096 bytes. For one that is empty, `.` or `..`, put anything in the path, and the name in a query parameter that is called like the path's.
    Names: { type: array, items: { type: string }, description: In order. }
    NextName: { type: string, description: 'Where more names follow, the `after` that asks for them.' }
    Cursor:
      type: [string, 'null']
      description: Repeat the request with it for the next page. It is `null` on the last.
    Json: { description: 'Any JSON of up to 4 MiB, nested up to 100 deep.' }
    Labels: { type: object, additionalProperties: { type: string }, description: The metric's name is `__name__`. }

    Written:
      type: object
      required: [timestamp]
      properties:
        timestamp: { $ref: '#/components/schemas/Timestamp' }
    Version:
      type: object
      required: [timestamp, value]
      properties:
        timestamp: { $ref: '#/components/schemas/Timestamp' }
        value: { $ref: '#/components/schemas/Json' }
    ValueName:
      type: object
      required: [category, name]
      additionalProperties: false
      properties:
        category: { type: string }
        name: { type: string }
    ValueWrite:
      type: object
      required: [category, name, value]
      additionalProperties: false
      properties:
        category: { type: string }
        name: { type: string }
        value: { $ref: '#/components/schemas/Json' }
        timestamp: { $ref: '#/components/schemas/Time' }
    Update:
      type: object
      required: [category, name, timestamp, value]
      properties:
        category: { type: string }
        name: { type: string }
        timestamp: { $ref: '#/components/schemas/Timestamp' }
        value: { $ref: '#/components/schemas/Json' }
    Encoding: { type: string, enum: [base64], description: 'Marks a record of bytes, whose value is a string.' }
    RecordWrite:
      description: Without a timestamp it is of now.
      type: object
      required: [value]
      additionalProperties: false
      properties:
        timestamp: { $ref: '#/components/schemas/Time' }
        value: { $ref: '#/components/schemas/Json' }
        encoding: { $ref: '#/components/schemas/Encoding' }
    Record:
      type: object
      required: [timestamp, value]
      properties:
        timestamp: { $ref: '#/components/schemas/Timestamp' }
        value: { $ref: '#/components/schemas/Json' }
        encoding: { $ref: '#/components/schemas/Encoding' }
    Partition:
      type: object
      required: [from, to, count, archived]
      properties:
        from: { $ref: '#/components/schemas/Timestamp' }
        to: { $ref: '#/components/schemas/Timestamp' }
        count: { type: integer }
        archived: { type: integer, description: How many of them are in an archive file. }
    StateOp: { type: string, enum: [set, delete, add, subtract, multiply, min, max, append] }
    StateChange:
      description: Every op but `delete` needs a value.
      type: object
      required: [item, op]
      additionalProperties: false
      properties:
        item: { type: string }
        op: { $ref: '#/components/schemas/StateOp' }
        value: { $ref: '#/components/schemas/Json' }
        timestamp: { $ref: '#/components/schemas/Time' }
    StateEvent:
      type: object
      required: [timestamp, item, op]
      properties:
        timestamp: { $ref: '#/components/schemas/Timestamp' }
        item: { type: string }
        op: { $ref: '#/components/schemas/StateOp' }
        value: { $ref: '#/components/schemas/Json' }
    Snapshot:
      description: A state's items, and the time of the last event that went into them.
      type: object
      required: [timestamp, value]
      properties:
        timestamp: { $ref: '#/components/schemas/Timestamp' }
        value: { type: object, additionalProperties: { $ref: '#/components/schemas/Json' } }

    CatalogValue:
      type: [string, number, boolean, 'null']
      description: Of the declared value type. It may always be sent as text.
    ValuesByDate:
      type: object
      description: Each date is a point of the series' calendar. `null` says that it is known to have no value.
      additionalProperties: { $ref: '#/components/schemas/CatalogValue' }
    Storage: { type: string, enum: [dense, sparse] }
    Order:
      description: Names in their order, for JSON libraries that reorder an object.
      type: object
      properties:
        attributes: { type: array, items: { type: string } }
        series: { type: array, items: { type: string } }
    AttributeDefinition:
      type: [object, 'null']
      properties:
        description: { type: [string, 'null'] }
        type:
          type: [string, 'null']
          default: text
          description: 'number, text, boolean, name, calendar or a custom one.'
        values:
          type: [array, 'null']
          items: { $ref: '#/components/schemas/CatalogValue' }
          description: Those that are allowed.
        default: { $ref: '#/components/schemas/CatalogValue' }
    SeriesDefinition:
      type: [object, 'null']
      properties:
        description: { type: [string, 'null'] }
        type: { type: [string, 'null'], default: number }
        calendar: { type: [string, 'null'], default: daily }
        storage: { type: [string, 'null'], enum: [dense, sparse, null], default: sparse }
        attributes: { type: [object, 'null'], additionalProperties: { $ref: '#/components/schemas/CatalogValue' } }
    SchemaDeclaration:
      description: It merges key by key with the schema that it extends. `null` removes a definition or a key.
      type: object
      additionalProperties: false
      properties:
        description: { type: [string, 'null'] }
        extends: { type: [string, 'null'] }
        attributes:
          type: [object, 'null']
          additionalProperties: { $ref: '#/components/schemas/AttributeDefinition' }
        series: { type: [object, 'null'], additionalProperties: { $ref: '#/components/schemas/SeriesDefinition' } }
        order: { $ref: '#/components/schemas/Order' }
    Schema:
      type: object
      required: [name, attributes, series, order, declared]
      properties:
        name: { type: string }
        description: { type: string }
        extends: { type: string }
        attributes: { type: object, additionalProperties: { $ref: '#/components/schemas/AttributeDefinition' } }
        series: { type: object, additionalProperties: { $ref: '#/components/schemas/SeriesDefinition' } }
        order: { $ref: '#/components/schemas/Order' }
        declared: { $ref: '#/components/schemas/SchemaDeclaration' }
    EntryDeclaration:
      description: Its parent must exist. `null` for an attribute brings back the default.
      type: object
      additionalProperties: false
      properties:
        description: { type: [string, 'null'] }
        schema: { type: [string, 'null'], description: By default its nearest ancestor's. }
        attributes: { type: [object, 'null'], additionalProperties: { $ref: '#/components/schemas/CatalogValue' } }
        series:
          type: object
          additionalProperties: { $ref: '#/components/schemas/ValuesByDate' }
          description: Values to write.
    Entry:
      type: object
      required: [path, attributes, series, declared]
      properties:
        path: { type: string }
        description: { type: string }
        schema: { type: string }
        attributes: { type: object, additionalProperties: { $ref: '#/components/schemas/CatalogValue' } }
        series: { type: array, items: { type: string } }
        declared: { $ref: '#/components/schemas/EntryDeclaration' }
    Declarations:
      description: A `put` of each schema and entry.
      type: object
      additionalProperties: false
      properties:
        schemas: { type: object, additionalProperties: { $ref: '#/components/schemas/SchemaDeclaration' } }
        entries: { type: object, additionalProperties: { $ref: '#/components/schemas/EntryDeclaration' } }
    Change:
      description: One request to the route of a `schema`, an `entry`, or an `entry` and its `series`.
      type: object
      required: [op]
      additionalProperties: false
      properties:
        op: { type: string, enum: [put, patch, delete] }
        schema: { type: string }
        entry: { type: string }
        series: { type: string }
        value:
          description: That request's body.
          anyOf:
            - $ref: '#/components/schemas/SchemaDeclaration'
            - $ref: '#/components/schemas/EntryDeclaration'
            - $ref: '#/components/schemas/ValuesByDate'
        recursive: { type: boolean }
        from: { type: string }
        to: { type: string }
    Effect:
      type: object
      required: [action]
      properties:
        action: { type: string, enum: [created, changed, deleted, written, erased] }
        schema: { type: string }
        entry: { type: string }
        series: { type: string }
        dates: { type: integer, description: How many were written. }
      examples: [{ action: written, entry: ko, series: price, dates: 2 }]

    SeriesBlock:
      description: Some samples of one series. import-export.md has the fields of `histograms`, `settings` and `rules`.
      type: object
      required: [metric]
      properties:
        metric: { $ref: '#/components/schemas/Labels' }
        timestamps: { type: array, items: { $ref: '#/components/schemas/Timestamp' } }
        values:
          type: array
          items: { type: [number, string, 'null'] }
          description: 'One for each timestamp: a number, `Infinity`, `-Infinity`, `NaN`, `NaN:` and its bits, or `stale`.'
        histograms: { type: array, items: { type: object }, description: In place of `values`. }
        key: { type: string, description: Of a series that is more than its labels. }
        settings: { type: object, description: Needs `key`. }
        rules: { type: array, items: { type: object }, description: Needs `key`. }
        tierStepMs: { type: integer, description: Marks samples that stand for a tier's buckets. }
        version: { type: integer, enum: [1], default: 1 }
    ImportReport:
      type: object
      required: [samples, refused, problems]
      properties:
        samples: { type: integer, description: How many were stored. }
        refused: { type: integer, description: A line that cannot be read counts as one. }
        problems: { type: array, items: { type: string }, description: The first few of each kind. }
    GapDetail:
      type: string
      enum: [points, gaps, series]
      default: points
      description: '`gaps` leaves out the points, and `series` the gaps too.'
    GapQuery:
      description: It needs a `step`, a `calendar`, or both. A time without an offset is in the query's zone.
      type: object
      required: [selector, from]
      additionalProperties: false
      properties:
        selector: { type: string }
        from: { $ref: '#/components/schemas/Time' }
        to: { $ref: '#/components/schemas/Time', description: By default now. }
        step: { type: string, description: 'A duration, or day, week, month, quarter or year.' }
        calendar:
          type: string
          description: 'Alone, its points are expected. With `step`, the buckets that it keeps.'
        timezone: { type: string, description: "By default the calendar's, or UTC." }
        align: { type: string, description: '`start`, or a time at which a step starts. By default the epoch.' }
        detail: { $ref: '#/components/schemas/GapDetail' }
    SeriesGaps:
      type: object
      required: [key, labels, complete, expected, missing]
      properties:
        key: { type: string }
        labels: { $ref: '#/components/schemas/Labels' }
        complete: { type: boolean }
        expected: { type: integer }
        missing: { type: integer }
        gaps: { type: array, items: { $ref: '#/components/schemas/Gap' } }
    Gap:
      description: An unbroken stretch of missing points, up to the end of its last bucket.
      type: object
      required: [from, to, missing]
      properties:
        from: { $ref: '#/components/schemas/Timestamp' }
        to: { $ref: '#/components/schemas/Timestamp' }
        missing: { type: integer }
        points: { type: array, items: { $ref: '#/components/schemas/Timestamp' } }

    Deletion:
      description: With `from` or `to`, only samples are deleted. With neither, the series themselves.
      type: object
      required: [selector]
      additionalProperties: false
      properties:
        selector: { type: string, description: It must require some label. }
        from: { $ref: '#/components/schemas/Time' }
        to: { $ref: '#/components/schemas/Time' }
    BackupReport:
      type: object
      required: [name, bytes, copiedBytes, leftOut, removed]
      properties:
        name: { type: string }
        bytes: { type: integer, format: int64, description: Of the data directory that it restores to. }
        copiedBytes: { type: integer, format: int64, description: What no earlier backup had. }
        leftOut:
          type: array
          items: { type: string }
          description: 'What it does not hold, such as an outside database.'
        removed: { type: array, items: { type: string }, description: Older backups beyond `--backup-keep`. }
        warning: { type: string, description: Why older backups could not be removed. }
    Refusal:
      type: object
      required: [time, protocol, reason, message]
      properties:
        time: { type: string, format: date-time }
        protocol: { type: string }
        reason:
          type: string
          description: As in `gaugehouse_samples_refused_total`.
          examples: [malformed, too_many_series]
        message: { type: string }
    ServerStatus:
      type: object
      required:
        - version
        - time
        - startedAt
        - listeners
        - guarded
        - tls
        - empty
        - series
        - diskBytes
        - headBytes
        - damagedFiles
        - damagedFileNames
        - backupFailed
        - writable
        - protocols
      properties:
        version: { type: string }
        time: { $ref: '#/components/schemas/Timestamp' }
        startedAt: { $ref: '#/components/schemas/Timestamp' }
        instance: { type: string, description: 'That label of its own metrics, unless it stores none.' }
        listeners:
          type: object
          additionalProperties: { $ref: '#/components/schemas/Address' }
          description: By the names of their flags.
        guarded: { type: boolean, description: Whether HTTP and Redis clients need a token. }
        tls: { type: boolean }
        empty: { type: boolean, description: Whether it holds no series but its own metrics. }
        series: { type: integer }
        diskBytes: { type: integer, format: int64 }
        headBytes: { type: integer, format: int64, description: Memory held by what is not yet written out. }
        damagedFiles: { type: integer }
        damagedFileNames: { type: array, items: { type: string } }
        backupFailed: { type: boolean, description: Whether the last backup since the start has failed. }
        writable: { type: boolean }
        protocols: { type: array, items: { $ref: '#/components/schemas/ProtocolStatus' } }
    Address:
      type: object
      required: [host, port]
      properties:
        host: { type: string }
        port: { type: integer }
    ProtocolStatus:
      type: object
      required: [name, perSecond, taken, refused]
      properties:
        name: { type: string }
        perSecond: { type: number, description: 'Samples taken, over about the last minute.' }
        taken: { type: integer, format: int64, description: Since the start. }
        refused: { type: integer, format: int64 }
