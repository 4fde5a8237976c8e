from earmark_cli import main

main()
