// Other tools' real reports, and Jenkins' schema. They are their authors' work, so the repository has no copy.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { repository } from './project.js';

export const corpus = join(repository, '../shared/corpus');
/** The options for the tests that read it. */
export const NEEDS_CORPUS = { skip: !existsSync(corpus) && 'there is no ../shared/corpus' };
