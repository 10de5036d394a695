/* Takes the place of include/irq.h, so that the driver's halts lead to bus_master.c. */
#ifndef IRQ_H
#define IRQ_H

enum irq { IRQ_PRIMARY_ATA = 14, IRQ_SECONDARY_ATA = 15 };

void irq_attach(enum irq irq, void (*handler)(void));
void irq_disable(void);
void irq_enable(void);
void irq_wait(void);

#endif
