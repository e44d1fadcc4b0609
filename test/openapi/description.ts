import { readFileSync } from 'node:fs';
import { dereference } from '@readme/openapi-parser';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { parse } from 'yaml';
import { ROOT } from '../support/server.js';

export const readDescription = () => parse(readFileSync(`${ROOT}docs/openapi.yaml`, 'utf8'));

export const API = await dereference(readDescription());

/** In the order of the file, each with what it inherits from its path and from the top. */
export const OPERATIONS = Object.entries(API.paths).flatMap(([path, { parameters: shared = [], ...methods }]) =>
  Object.entries(methods).map(([method, { parameters = [], security = API.security, ...operation }]) => ({
    ...operation,
    name: `${method.toUpperCase()} ${path}`,
    method: method.toUpperCase(),
    path,
    parameters: [...shared, ...parameters],
    security,
    scope: security[0]?.bearer[0] ?? 'open',
  })),
);

const formats = { int64: true, 'date-time': /^\d{4}-\d\d-\d\dT[\d:.]+Z$/ };
const ajv = new Ajv2020({ allowUnionTypes: true, formats, meta: false, validateSchema: false });

/** The file leaves room for the fields of later releases. Here, one that it does not name is a fault. */
function closed(schema) {
  const close = (_, part) => (part?.properties && part.type ? { additionalProperties: false, ...part } : part);
  return JSON.stringify(schema, close);
}

const validators = new Map();

/** What is wrong with a value, as a list that is empty if it fits. */
export function faultsOf(value, schema) {
  const text = closed(schema);
  if (!validators.has(text)) validators.set(text, ajv.compile(JSON.parse(text)));
  const validate = validators.get(text);
  return validate(value) ? [] : validate.errors;
}

/** The JSON in the lines of an export, or in the events of a stream. */
export function itemsOf(text) {
  return [...text.matchAll(/^(?:data: )?(\{.*)\n/gm)].map(([, json]) => JSON.parse(json));
}

/** The request that an operation's examples make. Without a type, its body is of the first. */
export function exampleOf({ method, path, parameters, requestBody }, type = undefined) {
  const query = new URLSearchParams();
  for (const { name, in: place, example } of parameters.filter((parameter) => 'example' in parameter)) {
    if (place === 'path') path = path.replace(`{${name}}`, encodeURIComponent(example));
    else if (Array.isArray(example)) for (const item of example) query.append(name, item);
    else if (typeof example === 'object') for (const pair of Object.entries(example)) query.append(...pair);
    else query.append(name, example);
  }
  if (!requestBody) return { method, path, query };
  const [[firstType, { example }]] = Object.entries(requestBody.content);
  type ??= firstType;
  const spell = { 'application/json': JSON.stringify, 'application/x-www-form-urlencoded': asForm }[type] ?? String;
  return { method, path, query, headers: { 'content-type': type }, body: spell(example) };
}

const asForm = (fields) => new URLSearchParams(fields).toString();
