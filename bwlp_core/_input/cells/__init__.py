"""From files to rows of cells, whatever those mean."""
