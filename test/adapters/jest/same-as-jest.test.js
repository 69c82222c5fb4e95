import { repository } from '../../helpers/project.js';
import { compareWithJest } from './comparisons.js';

compareWithJest(30, repository);
