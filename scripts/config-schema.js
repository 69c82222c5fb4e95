// Writes schemas/config.schema.json from the table of settings.
import { writeFileSync } from 'node:fs';
import { build } from 'rolldown';

const { output } = await build({ input: 'src/main/config/options.ts', write: false });
const { OPTIONS } = await import(`data:text/javascript,${encodeURIComponent(output[0].code)}`);

const text = { type: 'string', minLength: 1 };
const texts = { anyOf: [text, { type: 'array', items: text }] };
const rule = {
  type: 'object',
  required: ['include'],
  additionalProperties: false,
  properties: { include: texts, command: texts, timeout: { type: 'integer', minimum: 0 } },
};

function property({ type, help, choices, least = 0, most }) {
  const shapes = {
    boolean: { type: 'boolean' },
    integer: { type: 'integer', minimum: least, maximum: most },
    string: choices ? { enum: choices } : text,
    strings: texts,
    programs: { type: 'array', items: rule },
    projects: { type: 'array', minItems: 1, items: { anyOf: [text, { $ref: '#/definitions/project' }] } },
  };
  return { description: help, ...shapes[type] };
}

const settings = Object.entries(OPTIONS).filter(([, option]) => !option.flagOnly);
const ownSettings = settings.filter(([, option]) => option.perProject);
const project = {
  type: 'object',
  required: ['name'],
  additionalProperties: false,
  properties: {
    name: text,
    root: text,
    ...Object.fromEntries(ownSettings.map(([key]) => [key, { $ref: `#/properties/${key}` }])),
  },
};
const schema = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'tapframe configuration',
  type: 'object',
  additionalProperties: false,
  properties: {
    $schema: text,
    ...Object.fromEntries(settings.map(([key, option]) => [key, property(option)])),
  },
  definitions: { project },
};
writeFileSync('schemas/config.schema.json', JSON.stringify(schema));
