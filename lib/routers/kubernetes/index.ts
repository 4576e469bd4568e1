export const KUBERNETES_ROUTERS = [] as const;
