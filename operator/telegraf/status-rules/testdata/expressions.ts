// The unit tests run the checker on these lists, and test/programs runs real Telegraf on them.

export const VALID = [
  'log_errors > 0',
  '0 < metrics && log_warnings <= 10 // a comment',
  'int(dyn(log_errors)) * 2 > 5',
  'dyn(metrics) > 0.5',
  'math.greatest(int(dyn(log_errors)), int(dyn(log_warnings))) > 5',
  'agent.metrics_gathered > 0 && agent.metrics_dropped / agent.metrics_gathered > 1',
  'agent.metrics_dropped == 0 || 10 / agent.metrics_dropped > 1',
  'double(agent.metrics_dropped) / double(agent.metrics_rejected) > 0.1',
  'has(agent.write_errors) && agent.write_errors > 0',
  'has(outputs.arc) && outputs.arc.exists(o, o.buffer_fullness > 0.8)',
  'outputs.arc[0].buffer_size > 5 && "arc" in outputs',
  '!has(inputs.cpu) || inputs["cpu"].all(i, i.gather_time_ns < 1000000000)',
  'has(inputs.cpu) ? size(inputs.cpu) > 1 : false',
  'outputs.exists(k, outputs[k].exists(o, has(o.alias) && o.alias.matches("^(?:a|b)+$")))',
  'now() - last_update > duration("5m")',
  'now().getHours() in [1, 2] || last_update < timestamp("2026-01-31T12:00:00Z")',
  'inputs.filter(k, k.startsWith("prom")).size() == 0',
  '"${HOME} \\" $x".size() == 12',
];

export const STOPPING = [
  'log_errors >',
  'log_errors',
  'agent.gather_errors',
  'buffer_fullness <= 0.5',
  'metrics > 0.5',
  'metrics == "0"',
  'duration.getMinutes(now() - last_update) > 5',
  'now() - last_update > duration("1d")',
  'last_update < timestamp("2026-02-30T00:00:00Z")',
  'inputs.exists(k, k.matches("(?=a)"))',
  'inputs.exists(k, 1)',
  'has(metrics)',
  'agent.gather_errors[b"a"] == 1',
  'size(outputs,) > 0',
  '!-agent.gather_errors',
  'int("many") > 0',
  'metrics < 9223372036854775808',
  'metrics > 0 ? true : agent.gather_errors',
];

export const SUPPRESSING = [
  'outputs.influxdb_v2.exists(o, o.buffer_fullness > 0.8)',
  'has(outputs.arc) || outputs["arc"].size() > 0',
  'math.greatest(log_errors, log_warnings) > 5',
  'log_errors * 2 > 5',
  'dyn(metrics) % 100 == 0',
  'agent.metrics_gathered / agent.metrics_dropped > 1',
  'agent.metrics_lost > 0',
  'outputs.heartbeat.exists(o, o.alias == "main")',
  'outputs.heartbeat.filter(o, has(o.alias))[0].buffer_size > 0',
  'outputs.heartbeat[100].buffer_size > 0',
];

export const MISCOUNTING = [
  'has(inputs.cpu) && inputs.cpu[0].metrics_gathered == 0',
  'outputs.exists(k, outputs[k].exists(o, o.write_errors > 0))',
  'inputs.exists(k, inputs[k].exists(i, i["errors"] > 0))',
];
