import { UsageError } from '../../core/model/errors.ts';
import type { Location } from '../../core/model/results.ts';

const LOCATION = Symbol.for('tapframe.location');

/** Makes reports show `location` as the place of the error, whatever its stack says. */
export function locate<Thrown extends object>(error: Thrown, location: Location | undefined): Thrown {
  return location ? Object.defineProperty(error, LOCATION, { value: location, configurable: true }) : error;
}

/** A wrong use of the API, at the user's own line. */
export function misuse(message: string, location: Location | undefined): UsageError {
  return locate(new UsageError(message), location);
}
