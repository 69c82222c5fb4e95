import { describe } from 'tapframe';
import { repository } from '../../helpers/project.js';
import { compareJestCoverage, compareVitestCoverage } from './comparisons.js';

describe('with the real runner', { timeout: 180_000 }, () => {
  compareJestCoverage(repository, 30);
  compareVitestCoverage(repository, 4);
});
