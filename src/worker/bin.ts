import { launch } from '../core/util/launch.ts';

launch('worker');
