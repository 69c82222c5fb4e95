/** A mistake of the user's. Its message gives the place, the cause and the remedy, and it is shown without a stack. */
export class UsageError extends Error {
  override name = 'UsageError';
}

/** Goes by name, because the command line and the library each hold a copy of the class. */
export function isUsageError(error: unknown): error is UsageError {
  return error instanceof Error && error.name === 'UsageError';
}

const SYSTEM_ERRORS: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EEXIST: 'a part of the path is not a folder',
  ENOTDIR: 'a part of the path is not a folder',
  EISDIR: 'it is a folder',
  ENOENT: 'it does not exist',
  ENOSPC: 'the disk is full',
  EPIPE: 'its reader closed the pipe',
  EROFS: 'the file system is read-only',
};

/** The cause of an error in a few words, to follow a colon. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return typeof error === 'object' ? 'an object was thrown' : String(error);
  const code = (error as { code?: string }).code ?? '';
  return code in SYSTEM_ERRORS ? `${SYSTEM_ERRORS[code]} (${code})` : error.message;
}
