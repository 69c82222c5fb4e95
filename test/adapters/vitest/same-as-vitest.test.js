import { repository } from '../../helpers/project.js';
import { compareWithVitest } from './comparisons.js';

compareWithVitest(repository);
