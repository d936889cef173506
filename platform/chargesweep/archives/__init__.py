"""A whole sweep as one zip file: writing it, reading it, and replaying its schedules."""
