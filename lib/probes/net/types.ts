export type Net = object;
