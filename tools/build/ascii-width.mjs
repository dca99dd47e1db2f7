// Stands in for string-width, which takes a third of the time of `--help` to load Unicode tables. The help is ASCII.
export default (text) => text.length;
