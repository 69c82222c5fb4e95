#!/usr/bin/env node
import { launch } from '../../core/util/launch.ts';
import { withWorkerAhead } from '../pool/spawn-worker.ts';
import { enterRealFolder } from './real-folder.ts';

/** A wrong guess only costs time. */
const NEEDS_NO_WORKER = /^(report|merge|init|list|-[hvw]|--(help|version|watch|exec|global-setup)(=.*)?)$/;

enterRealFolder();
if (process.argv.some((word) => NEEDS_NO_WORKER.test(word))) launch('cli');
else withWorkerAhead(() => launch('cli'));
