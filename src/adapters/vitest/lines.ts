import type { Socket } from 'node:net';
import { fromJson } from '../../core/unpatched/builtins.ts';

/** Reads one JSON value from each line. */
export function readLines<Message>(socket: Socket, take: (message: Message) => void): void {
  let rest = '';
  socket.setEncoding('utf8').on('data', (text: string) => {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    for (const line of lines) take(fromJson(line));
  });
}
