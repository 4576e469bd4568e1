export const ACCOUNT = '111122223333';
export const REGION = 'us-east-1';
