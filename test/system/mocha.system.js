import { join } from 'node:path';
import { beforeAll, describe } from 'tapframe';
import { compareWithMocha } from '../adapters/mocha/comparisons.js';
import { repository } from '../helpers/project.js';
import { install } from '../helpers/runners.js';

const folder = join(repository, 'test/system/mocha');

describe('Mocha 11', { timeout: 900_000 }, () => {
  beforeAll(() => install(folder));
  compareWithMocha(folder);
});
