import { repository } from '../../helpers/project.js';
import { compareWithMocha } from './comparisons.js';

compareWithMocha(repository);
