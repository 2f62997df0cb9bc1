export const TrainingBody = () => null;
