import { printable, withoutCommands } from '../../../reporters/shared/printable.ts';
import { SinkWriter } from '../../../reporters/shared/sink.ts';
import { UsageError } from '../../core/model/errors.ts';
import { plural } from '../../core/model/names.ts';
import { FormatSwitch } from '../../results/readers/detect-format.ts';
import { feed, fileInput, findInputs, type Input } from '../../results/readers/inputs.ts';
import { JunitXml } from '../../results/readers/junit/xml.ts';
import { MERGED_MARK, mergeParts } from '../../results/readers/merge/index.ts';
import { Splitter } from '../../results/readers/merge/tree.ts';
import { apartFromOutputs } from '../../results/readers/own-output.ts';
import { InputError } from '../../results/readers/reader.ts';

const JUNIT_FILES = { extensions: /\.xml$/i, formats: ['junit'] };

/** `tapframe merge`: joins JUnit files, and resolves to a line that says what it did. */
export async function mergeCommand(patterns: string[], output: string): Promise<string> {
  if (patterns.length === 0) {
    throw new UsageError(
      'There is nothing to merge.\nName the JUnit files: tapframe merge -o all.xml "reports/*.xml"',
    );
  }
  const target = { files: [fileInput(output)], couldBeEarlier: (head: string) => head.includes(MERGED_MARK) };
  const inputs = await apartFromOutputs(findInputs(patterns, JUNIT_FILES), [target]);
  const files: Splitter[] = [];
  const complaints: string[] = [];
  for (const input of inputs) {
    try {
      files.push(await split(input));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      complaints.push(error.about(input.name));
    }
  }
  if (complaints.length > 0) throw new UsageError([...complaints, `${output} was not written.`].join('\n'));

  const parts = files.flatMap((file) => file.parts);
  const { chunks, counts } = await mergeParts(parts, files.flatMap(rootsOf));
  await write(output, chunks);
  const tally = `${plural(counts.total, 'test')}, ${counts.failed + counts.errors} failed`;
  const warnings = files.flatMap((file) => file.warnings.map((text) => `warning: ${printable(text)}\n`));
  return `${withoutCommands(warnings.join(''))}Merged ${plural(inputs.length, 'file')} into ${output}: ${tally}, ${counts.skipped + counts.todo} skipped.`;
}

async function split(input: Input): Promise<Splitter> {
  const splitter = new Splitter(input.name);
  const reader = new FormatSwitch((format, firstLine) => {
    if (format === 'junit') return new JunitXml(splitter, firstLine);
    const remedy = 'merge joins JUnit files only. "tapframe report" also reads TAP and event logs.';
    throw new InputError('it is not JUnit XML', remedy);
  });
  await feed(input, reader);
  return splitter;
}

/** An input with no name on its root disputes the others' names, so that no tool is credited with it. */
function rootsOf({ roots }: Splitter): Splitter['roots'] {
  return (roots.length > 0 ? roots : [{}]).map((root) => ({ name: undefined, ...root }));
}

async function write(output: string, chunks: (string | Uint8Array)[]): Promise<void> {
  const writer = new SinkWriter(output);
  if (writer.replaceable) {
    writer.replace(chunks);
    return;
  }
  writer.open();
  for (const chunk of chunks) writer.write(chunk.toString());
  await writer.close();
}
