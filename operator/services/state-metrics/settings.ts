export const STATE_METRICS_COMMAND = 'export-state';
export const STATE_METRICS_PORT = 9090;
