const { default: bench } = await import(`./${process.argv[2]}`);
process.send(await bench(), () => process.exit());
