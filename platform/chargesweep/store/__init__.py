"""The database: tables, migrations, the queue and result queries. All SQL lives here."""
